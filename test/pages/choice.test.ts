import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ffmpeg, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";
import { startWebkeyer } from "../support/webkeyer.ts";
import { ENGINES, useChannel, useServer } from "./rig.ts";

const site = useServer();
const other = useServer();
const { show, request, service } = useChannel();

/** Chromium parses this, and WPE does not, up to 2.48. */
const TOO_NEW = "{ using resource = null; } window.ran = true;";
site.routes["/new.js"] = TOO_NEW;
other.routes["/new.js"] = TOO_NEW;

describe("engine: auto", () => {
  test.each([
    ["an inline script", () => `<script>${TOO_NEW}</script>`],
    ["another origin's script", () => `<script src="${other.url}/new.js"></script>`],
    ["an imported module", () => `<script type="module">import "/new.js"</script>`],
  ])("goes to Chromium when WPE cannot parse %s", async (_, html) => {
    site.routes["/page"] = html();
    const page = await show({ url: `${site.url}/page` });
    expect(await page.status()).toMatchObject({
      engine: "chromium",
      engineReason: expect.stringMatching(/WPE cannot parse.*SyntaxError/),
    });
    expect(await page.eval("ran")).toBe(true);
  });

  test("stays on WPE when Chromium is missing, and says what is wrong", async () => {
    const webkeyer = await startWebkeyer({ env: { WEBKEYER_CHROMIUM: "/no/such/browser" } });
    await webkeyer.ok("PUT", "/v1/channels/main", { width: 320, height: 180 });
    const source = { type: "web", html: `<script>${TOO_NEW}</script>` };
    const { status } = await webkeyer.ok("PUT", "/v1/channels/main/layers/page", { source });
    expect(status).toMatchObject({ engine: "wpe", engineReason: expect.stringMatching(/not available.*SyntaxError/) });
    await webkeyer.stop();
  });

  test("gives a template that is empty until it plays to Chromium, and a still page to WPE", async () => {
    site.routes["/template.css"] = ".in { opacity: 1; transition: opacity 1s }";
    site.routes["/template"] =
      `<link rel=stylesheet href=template.css><script>play = () => document.body.className = "in"</script>`;
    const [template, still] = await Promise.all([
      show({ url: `${site.url}/template` }),
      show({ html: "<h1>Open</h1>" }),
    ]);
    expect(await template.status()).toMatchObject({
      engine: "chromium",
      engineReason: expect.stringContaining("CSS transition"),
      slow: false,
    });
    expect(await still.status()).toMatchObject({ engine: "wpe", slow: false });

    // A remote page is judged once WPE has loaded it, and only the first time.
    const loads = () => site.requests.filter(({ url }) => url === "/template").length;
    expect(loads()).toBe(2);
    await template.patch({ source: { zoom: 2 } });
    expect([loads(), (await template.status()).engine]).toEqual([3, "chromium"]);
  });

  test("keeps on WPE what slides and fades, unless the loaded page shows that it costs more", async () => {
    const page = (change: string, around = "") =>
      show({
        html: `<style>p { animation: a 1s infinite } @keyframes a { to { ${change} } }</style><div style="${around}"><p>News`,
      });
    const pages = await Promise.all([
      page("transform: scale(2); opacity: 0"),
      page("width: 9px"),
      page("transform: scale(2)", "opacity: .9"),
    ]);
    expect(await Promise.all(pages.map(({ status }) => status()))).toMatchObject([
      { engine: "wpe" },
      { engine: "chromium", engineReason: expect.stringContaining("CSS animation of width") },
      { engine: "chromium", engineReason: expect.stringContaining("within a faded") },
    ]);
  });

  test("gives a page that may use a camera an engine that has one", async () => {
    const page = await show({ html: "", permissions: ["camera"], script: "const declared = 1; window.ran = declared" });
    expect(await page.eval("[typeof navigator.mediaDevices.getUserMedia, ran]")).toEqual(["function", 1]);
  });

  test("stays on WPE when the mistakes are the page's own", async () => {
    other.routes["/throws.js"] = "missing()";
    const scripts = ["JSON.parse('{')", "document.querySelector('#')", "missing()"];
    const html = `${scripts.map((script) => `<script>${script}</script>`).join("")}
      <script src="${other.url}/throws.js"></script>`;
    const page = await show({ html });
    expect(await page.status()).toMatchObject({ engine: "wpe" });
    await until(() => page.heard("page.console").length === 4);
  });
});

test.each(ENGINES)("page.bus tells of a song, with its tags, on %s", async (engine) => {
  const song = join(scratchFolder(), "song.mp3");
  await ffmpeg(...words("-f lavfi -i sine=d=0.5 -metadata title=Overture -metadata artist=Orchestra"), song);
  site.routes["/song.mp3"] = readFileSync(song);
  const page = await show({ engine, html: `<audio src="${site.url}/song.mp3" autoplay></audio>` });
  const heard = () => page.heard("page.bus").map(({ message }) => message);
  await until(() => heard().some(({ type }) => type === "eos") && heard().some(({ taglist }) => taglist?.title));
  expect(heard().find(({ taglist }) => taglist?.title)).toMatchObject({
    type: "tag",
    taglist: { title: "Overture", artist: "Orchestra" },
  });
});

test.each(ENGINES)("a page on %s that cannot keep pace says so, until it rests", async (engine) => {
  const html = `<p id=label></p><script>(function draw() {
    for (const end = Date.now() + 120; Date.now() < end;);
    label.textContent = Date.now();
    if (!window.rests) setTimeout(draw, 10);
  })()</script>`;
  const page = await show({ engine, html });
  await until(() => page.status().then(({ slow, fps }) => slow && fps > 0 && fps < 10));
  expect((await service().request("GET", "/metrics")).body).toMatch(/^webkeyer_page_slow\{.*\} 1$/m);
  await page.eval("window.rests = true");
  await until(() => page.status().then(({ slow, fps }) => slow === false && fps === 0));
});

test.each([
  [{ html: "", script: "(" }, /SyntaxError/],
  [{ html: "", script: "0", region: { x: 400, y: 0, width: 10, height: 10 } }, /region lies outside/],
])("%j is refused", async (source, message) => {
  const { response } = await request(source, {}, "");
  expect([response.status, response.body.detail]).toEqual([422, expect.stringMatching(message)]);
});
