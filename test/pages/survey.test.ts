import sharp from "sharp";
import { expect, test } from "vitest";
import { planEngine } from "../../src/render/choice/plan.ts";
import { WebSource } from "../../src/scene/source.ts";
import { useServer } from "./rig.ts";

process.env.WEBKEYER_PAGE_GPU = "off";
const site = useServer();
const other = useServer();
const SLIDES =
  "<style>@keyframes a { from { transform: translateX(9px); } to { transform: scale(2) }\n} p { color: red }</style>";
const plan = (source: object) => planEngine(WebSource.parse({ type: "web", ...source }));
/** As for a remote page, whose document a browser has loaded. */
const planLoaded = (html: string, settings = {}, url = `${site.url}/page`) =>
  planEngine(WebSource.parse({ type: "web", url, ...settings }), false, { url, html });
const served = (type: string, body: string | Buffer) => (_, response) =>
  response.writeHead(200, { "content-type": type }).end(body);

async function picture(format: "png" | "webp", frames: number) {
  const noise = Buffer.from(Array.from({ length: 8 * 8 * 3 * frames }, (_, index) => (index * index) % 251));
  const raw = { width: 8, height: 8 * frames, channels: 3, pageHeight: 8 } as const;
  return served(`image/${format}`, await sharp(noise, { raw }).toFormat(format).toBuffer());
}

Object.assign(site.routes, {
  "/a/sheet.css": '@import "deeper.css"; p { background: url(missing.png) }',
  "/a/deeper.css": "@-webkit-keyframes in { to { filter: none } }",
  "/a/module.js": 'import { go } from "./library.js"',
  "/a/library.js": "export const go = () => requestAnimationFrame(go, box.style.top++)",
  "/a/utf16.css": Buffer.from("\ufeff@keyframes a { to { filter: none } }", "utf16le"),
  "/a/still.css": "p { color: red; transition: none }",
  "/a/still.png": await picture("png", 1),
  "/a/still.webp": await picture("webp", 1),
  "/a/moving.webp": await picture("webp", 3),
  "/a/moving.svg": served("image/svg+xml", '<svg><rect><animate attributeName="x"/></rect></svg>'),
});

test.each([
  ["<style>p { transition: opacity 1s }</style>", "CSS transition"],
  ["<link href=a/sheet.css rel=stylesheet>", "CSS animation"],
  ["<base href=a/><script type=module src='module.js'></script>", "animates by script"],
  ["<script>play = () => box.animate({ opacity: 1 }, 500)</script>", "animates by script"],
  ['<body onload="setInterval(() => box.style.left = x++, 16)">', "animates by script"],
  ["<script>requestAnimationFrame(() => canvas.getContext('2d'))</script>", "animates by script"],
  ["<script>new WebSocket(address).onmessage = show</script>", "live input"],
  ["<script>import('./app.js')</script>", "loads more"],
  ["<iframe src=a/anything>", "another page"],
  ["<marquee>News</marquee>", "animated element"],
  ["<img src=a/moving.svg>", "animated element"],
  ['<p style="background: url(a/moving.webp)">', "animated image"],
  ["<video src=clip.mp4>", "video"],
  ["<script src=/behind-a-cookie.js></script>", "could not be read"],
  ["<link rel=stylesheet href=a/utf16.css>", "CSS animation"],
  [`${SLIDES}<script>play = () => box.className = "in"</script>`, "CSS animation"],
  [`${SLIDES}<p style="filter: blur(9px)">`, "CSS animation"],
  [`${SLIDES}<script>update = (data) => list.innerHTML = data</script>`, "CSS animation"],
  [SLIDES.replace("scale(2)", "none; width: 9px"), "CSS animation of width"],
  [SLIDES.replace("scale(2)", "rotate(1turn)"), "CSS animation"],
])("a page that can move goes to Chromium: %s", async (html, reason) => {
  expect(await planLoaded(String(html))).toEqual({
    engine: "chromium",
    reason: expect.stringContaining(reason),
  });
});

test.each([
  "<h1>An animation festival, in transition</h1>",
  "<link rel=stylesheet href=a/still.css><img src=a/still.png><img src=a/still.webp><img src=a/missing.png>",
  "<script>update = (data) => { label.textContent = JSON.parse(data).name }</script>",
  "<script>setInterval(tick, 1000)</script>",
  SLIDES,
  `${SLIDES}<script>list.innerHTML = rows.join("")</script>`,
  "<script>requestAnimationFrame(function count() { label.textContent++; requestAnimationFrame(count) })</script>",
  "<audio src=jingle.wav autoplay>",
])("a page that WPE keeps pace with stays on it: %s", async (html) => {
  expect(await planLoaded(String(html))).toMatchObject({ engine: "wpe" });
});

test("the source's own settings count, and so do a small box and a GPU", async () => {
  const moving = "<style>@keyframes a { to { filter: none } }</style>";
  const engines = async (...plans: ReturnType<typeof plan>[]) => (await Promise.all(plans)).map(({ engine }) => engine);
  const sources = [
    { html: "", css: "p { transition: 1s }" },
    { html: "", script: "setTimeout(() => scrollBy(0, 1), 9)" },
    { url: `data:text/html,${encodeURIComponent(moving)}` },
  ];
  expect(await engines(...sources.map((source) => plan(source)))).toEqual(["chromium", "chromium", "chromium"]);
  expect(await engines(plan({ html: "<video src=clip.mp4>" }))).toEqual(["chromium"]);
  expect(await engines(plan({ html: moving, engine: "wpe" }), plan({ url: "about:blank" }))).toEqual(["wpe", "wpe"]);
  process.env.WEBKEYER_PAGE_GPU = "on";
  const onGpu = await plan({ html: moving });
  process.env.WEBKEYER_PAGE_GPU = "off";
  expect(onGpu).toEqual({ engine: "wpe", reason: "a GPU draws for it" });
});

test("a login goes to the page's own origin alone, and a server that never answers is not waited for", async () => {
  site.routes["/away.css"] = (_, response) => response.writeHead(302, { location: `${other.url}/silent.css` }).end();
  other.routes["/silent.css"] = () => {};
  const { engine } = await planLoaded("<link rel=stylesheet href=away.css>", {
    auth: { username: "a", password: "b" },
  });
  expect(engine).toBe("chromium");
  expect(site.requests.at(-1).headers.authorization).toBe("Basic YTpi");
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});
