import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ENGINES, useChannel, useServer } from "../pages/rig.ts";
import { expectColor } from "../support/picture.ts";

const site = useServer();
const other = useServer();
const { show, request, service, snapshot } = useChannel({ LC_ALL: "fi_FI.UTF-8", TZ: "Asia/Kathmandu" });

const save = (name: string, content: string) =>
  writeFileSync(join(service().media, name), Buffer.from(content, "latin1"));
site.routes["/saved"] = (_, response) =>
  response.writeHead(200, { "content-type": "text/html", "content-disposition": "attachment" }).end("<p>");

describe.each(ENGINES)("on %s", (engine) => {
  const SEEN = `[navigator.language, (1234.5).toLocaleString(), new Date(0).getHours(), new Date(0).getMinutes()]`;

  test("a page, its frames and its workers have its locale and time zone", async () => {
    other.routes["/frame"] = `<script>parent.postMessage(${SEEN}, "*")</script>`;
    site.routes["/worker.js"] = `postMessage(${SEEN})`;
    site.routes["/own"] = `<script>
      const heard = (from) => new Promise((resolve) => from.addEventListener("message", ({ data }) => resolve(data)));
      window.seen = Promise.all([${SEEN}, heard(window), heard(new Worker("/worker.js"))]);
      </script><iframe src="${other.url.replace("127.0.0.1", "localhost")}/frame"></iframe>`;
    const page = await show({ engine, url: `${site.url}/own`, locale: "de-de", timezone: "asia/tokyo" });
    const [own, frame, worker] = await page.eval("seen");
    expect([own, frame]).toEqual(Array(2).fill(["de-DE", "1.234,5", 9, 0]));
    expect(worker.slice(1)).toEqual(own.slice(1));
    const { headers } = site.requests.findLast(({ url }) => url === "/own");
    expect(headers["accept-language"]).toMatch(/^de-DE, ?de;q=0\.\d+$/);
    expect(headers["user-agent"]).toContain("Mozilla");
  });

  test("a local page has the machine's locale, and its files are read in its code page", async () => {
    save("old.html", '<html lang="pl"><meta charset="windows-1250"><script src="old.js"></script>\xa3\xf3d\x9f');
    save("old.js", 'window.word = "\xb9"');
    save("old.txt", "\xea");
    const page = await show({ engine, url: "old.html" });
    expect(await page.eval(SEEN)).toEqual(["fi-FI", "1\xa0234,5", 5, 30]);
    const texts = "[document.body.innerText, word, await (await fetch('old.txt')).text()]";
    expect(await page.eval(texts)).toEqual(["Łódź", "ą", "ę"]);
  });

  test.each([
    ["a local PDF", () => "menu", /PDF.*image sources/],
    ["an attachment", () => `${site.url}/saved`, /download.*attachment/],
  ])("%s is refused, with what to use", async (_, url, advice) => {
    save("menu", "%PDF-1.4");
    const { response } = await request({ engine, url: url() }, {}, "");
    expect([response.status, response.body.detail]).toEqual([422, expect.stringMatching(advice)]);
  });
});

test.each([
  [{ locale: "de_DE" }, /locale.*BCP 47/],
  [{ timezone: "Europe/Nowhere" }, /timezone.*IANA/],
])("%j is refused", async (settings, message) => {
  const { response } = await request({ html: "", ...settings });
  expect([response.status, response.body.detail]).toEqual([422, expect.stringMatching(message)]);
});

describe("engine: auto", () => {
  // No WPE up to 2.48 has `if()`.
  const GREEN = "div { height: 99px; background: if(else: lime) }";

  test.each([
    ["nested rules", "<style>body { div { height: 99px; background: lime } }</style><div></div>"],
    ["a style attribute", '<div style="height: 99px; background: oklch(0.8664 0.2948 142.5)"></div>'],
    ["an import of another origin's sheet", '<link rel="stylesheet" href="/outer.css"><div></div>'],
  ])("draws CSS that WPE drops, in %s", async (_, html) => {
    site.routes["/outer.css"] = `@import "${other.url}/middle.css";`;
    other.routes["/middle.css"] = "@import url(inner.css);";
    other.routes["/inner.css"] = GREEN;
    site.routes["/css"] = html;
    await show({ url: `${site.url}/css` });
    expectColor((await snapshot()).rgb(50, 50), [0, 255, 0], 6);
  });

  test("stays on WPE for prefixes, mistakes, fallbacks and rules that nothing uses", async () => {
    const css = `/* a { b { color: if(else: red) } } */
      div { -moz-appearance: none; colr: red; width: 10 px; user-select: none; background: url(a{b;.png) }
      div::after { content: "} a { if(x) &"; text-decoration: underline }
      div::-moz-selection, .md\\:w-\\[\\&\\] { color: red }
      @media (min-width: 1px) { div { color: hsl(var(--shade)) } }
      @supports (color: if(else: red)) { ${GREEN} }
      @media print { ${GREEN} }
      table ${GREEN}`;
    const page = await show({ html: `<style>${css}</style><div></div>` });
    expect(await page.status()).toMatchObject({ engine: "wpe" });
  });
});
