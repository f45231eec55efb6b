import { describe, expect, test } from "vitest";
import { until } from "../support/until.ts";
import { ENGINES, makeCertificate, useChannel, useServer } from "./rig.ts";

const certificate = makeCertificate();
const site = useServer(certificate);
const stranger = useServer(makeCertificate());
const { show, request } = useChannel({ SSL_CERT_FILE: certificate.authority });

site.routes["/first.js"] = `webkeyer.post({ first: "é", script: window.early });
  console.warn("%s of %d", "one", 2, { a: [1] });
  Promise.reject(new RangeError("unheard"));
  throw new TypeError("broken");`;
site.routes["/strict"] = (_, response) => {
  response.writeHead(200, { "content-type": "text/html", "content-security-policy": "default-src 'self'" });
  response.end('<script src="first.js"></script><p>Text');
};

describe.each(ENGINES)("the bridge on %s", (engine) => {
  test("works both ways on https, under a strict Content-Security-Policy", async () => {
    const source = { engine, url: `${site.url}/strict`, script: "var early = 7", css: "p { color: rgb(1, 2, 3) }" };
    const page = await request(source);
    expect(await page.eval("document.readyState"), "waits for the load").toBe("complete");
    expect(await page.eval("getComputedStyle(document.querySelector('p')).color")).toBe("rgb(1, 2, 3)");

    const values = [
      ["1 + 1", 2],
      ["const twice = 2; twice * 2", 4],
      ["const twice = 3; twice * 2", 6],
      ["{ a: [null, 'é😀'], at: new Date(0) }", { a: [null, "é😀"], at: "1970-01-01T00:00:00.000Z" }],
      ["new Promise((resolve) => setTimeout(resolve, 20, 'later'))", "later"],
      ["await Promise.resolve(5)", 5],
      ["const n = await 6; return n", 6],
      ["function kept() { return 8 } // declares", null],
      ["if (kept()) 'yes'; else 'no'", "yes"],
    ];
    for (const [script, value] of values)
      expect((await page.eval(script as string)) ?? null, `${script}`).toEqual(value);

    const mistakes = [
      ["throw new Error('no such guest')", /no such guest/],
      ["Promise.reject('refused')", /refused/],
      ["missing()", /ReferenceError.*missing/],
      ["1 +", /SyntaxError/],
      ["window", /cyclic|circular/],
    ] as const;
    for (const [script, message] of mistakes) {
      const { status, body } = await page.tryEval(script);
      expect([status, body.detail]).toEqual([422, expect.stringMatching(message)]);
    }

    await until(() => page.heard("page.console").some(({ text }) => text.includes("unheard")));
    expect(page.heard("page.message")).toEqual([{ first: "é", script: 7 }]);
    expect(page.heard("page.console")).toEqual(
      expect.arrayContaining([
        { level: "warn", text: 'one of 2 {"a":[1]}' },
        { level: "error", text: `Uncaught TypeError: broken (${site.url}/first.js:4)` },
      ]),
    );
  });

  test("does not trust a certificate from an unknown authority", async () => {
    const page = await request({ engine, url: stranger.url });
    expect((await page.reaches("retrying")).error).toMatch(/cert/i);
    expect(stranger.requests).toEqual([]);
  });

  test("keeps order, outlives a time-out, dismisses dialogs and limits a flood", async () => {
    const page = await show({ engine, html: "<script>order = []; alert('at load')</script>" });
    const slow = page.eval("webkeyer.post('begun'); await new Promise((go) => setTimeout(go, 300)); order.push(1)");
    await until(() => page.heard("page.message").length);
    expect(await page.eval("order.push(2); order")).toEqual([1, 2]);
    await slow;
    const relative = "fetch('/file').then(({ ok }) => ok, () => false)";
    expect(await page.eval(`[isSecureContext, await ${relative}]`)).toEqual([true, false]);

    // Chromium would answer sooner, and in other words, if it collected the promise meanwhile.
    const { status, body } = await page.tryEval("window.kept = new Promise(() => {})", 0.2);
    expect([status, body.detail]).toEqual([504, expect.stringContaining("0.2 s")]);
    expect(await page.eval("[confirm('?'), prompt('?'), void open('about:blank')]")).toEqual([false, null, null]);

    await page.eval("for (let n = 0; n < 50000; n++) { webkeyer.post(n); console.log(n) }");
    await until(() => page.heard("page.console").some(({ text }) => /dropped \d+ messages/.test(text)));
    expect(page.heard("page.message").slice(1, 101)).toEqual([...Array(100).keys()]);
    expect(page.heard("page.message").length).toBeLessThan(5000);
    expect(page.heard("page.console").length).toBeLessThan(5000);
    expect(await page.status()).toMatchObject({ state: "live" });
  });
});
