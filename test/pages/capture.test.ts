import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { decodeFrames } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, largestDifference } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { box, GREY, useServer } from "./rig.ts";

const site = useServer();
const CHANNEL = "/v1/channels/main";
const LAYER = `${CHANNEL}/layers/page`;
const SHAPES = `${box(20, 20, "background:#ffffff80")}${box(40, 40, "background:#c02040")}<p style="margin:100px 20px;font:30px serif;color:gold">Guest name</p>`;
const COVER = '<div style="position:fixed;inset:0;background:linear-gradient(#f80,#08f)"></div>';
const BLENDED = box(30, 30, "background:#40a0ff;mix-blend-mode:multiply", 60);
const styled = (css: string, more = "") => `<!doctype html><style>${css}</style>${SHAPES}${more}`;

/** A browser whose bitmap is not where it is looked for, as a later version's might not be. */
function browserWithoutBitmap() {
  const path = join(scratchFolder(), "browser");
  writeFileSync(path, '#!/bin/sh\nexec chromium-headless-shell --in-process-gpu "$@"', { mode: 0o755 });
  return path;
}

describe("raw frames", () => {
  let raw: Webkeyer;
  let png: Webkeyer;
  const both = (work: (webkeyer: Webkeyer) => unknown) => Promise.all([raw, png].map(work));
  const run = (script: string) => both((each) => each.ok("POST", `${LAYER}/eval`, { script }));
  const show = (source: object) =>
    both((each) => each.ok("PUT", LAYER, { source: { type: "web", engine: "chromium", ...source } }));
  const statusOf = async (webkeyer: Webkeyer) => (await webkeyer.ok("GET", LAYER)).status;
  let last = { data: new Uint8Array(320 * 180 * 4) };

  /** Waits until both show a new picture, and the same one. */
  async function match(capture = "raw") {
    last = await until(async () => {
      const [ours, theirs] = await both((each) => each.snapshot("main"));
      expect(largestDifference(theirs, last), "the change from the picture before").toBeGreaterThan(2);
      expect(largestDifference(ours, theirs)).toBeLessThanOrEqual(2);
      expect(await statusOf(raw)).toMatchObject({ capture, restarts: 0 });
      return theirs;
    });
  }

  let visits = 0;
  async function visit(html: string, headers = {}) {
    const path = `/${++visits}`;
    // The patch differs for each page, so that one is not taken for the last.
    const patch = box(200 + (visits % 2) * 30, 20, "background:lime;z-index:2147483647", 20);
    site.routes[path] = (_, response) =>
      response.writeHead(200, { "content-type": "text/html", ...headers }).end(html + patch);
    await run(`setTimeout(() => location = "${site.url}${path}"); 0`);
    await both((each) =>
      until(async () => (await each.ok("POST", `${LAYER}/eval`, { script: "location.pathname" })).result === path),
    );
  }

  beforeAll(async () => {
    // As an ordinary user, who has the sandbox.
    const wrapper = process.getuid() === 0 ? ["unshare", "--map-user=1000", "--map-group=1000"] : [];
    [raw, png] = await Promise.all([
      startWebkeyer({ wrapper }),
      startWebkeyer({ env: { WEBKEYER_CHROMIUM: browserWithoutBitmap() } }),
    ]);
    await both((each) => each.ok("PUT", CHANNEL, { width: 320, height: 180, background: "transparent" }));
    site.routes["/"] = SHAPES;
    await show({ url: `${site.url}/` });
  });

  test("are used with the sandbox on, and give way to PNG where the test card fails", async () => {
    expect((await raw.ok("GET", "/v1/system")).engines.chromium.sandbox).toEqual({ enabled: true });
    expect(await statusOf(raw)).toMatchObject({ capture: "raw", captureReason: expect.stringContaining("test card") });
    expect(await statusOf(png)).toMatchObject({ capture: "png", captureReason: "the browser's bitmap was not found" });
    await match();
  });

  test.each([
    ["a translucent body", styled("body { background: #0000ff40 }")],
    ["a faded body on a tinted root", styled("html { background: #00ff0040 } body { opacity: .5; background: red }")],
    [
      "a gradient that repeats from a short root",
      styled(
        "html { margin: 9px; padding: 7px; border: 3px solid; height: 50px } body { background: linear-gradient(red, #00f0) content-box }",
      ),
    ],
    [
      "a fixed picture as its background",
      styled("html { background: radial-gradient(gold, #0000 60%) 10px 5px / 90px 70px fixed }"),
    ],
    ["a dark colour scheme", styled(":root { color-scheme: dark }")],
    ["the lowest z-index", styled("", box(0, 0, "background:#08f8;z-index:-2147483648", 90))],
    ["a backdrop filter", styled("", box(30, 30, "backdrop-filter:blur(4px) invert(1)", 90))],
    [
      "selectors for every element",
      styled(
        "* { outline: 2px solid #f0f8; will-change: transform } *::before { content: 'x' } canvas, div:empty { opacity: .7 } html > :nth-child(2):last-child, head + body { border: 4px solid red }",
      ),
    ],
    ["an opaque cover", styled("", COVER)],
    [
      "a modal dialog",
      styled("", "<dialog>Hello</dialog><script>document.querySelector('dialog').showModal()</script>"),
    ],
    ["a zoomed root", styled("html { zoom: 1.5; background: #f004 }", COVER)],
    [
      "a scrolled document",
      styled("body { height: 900px; background: linear-gradient(#f008, #00f8) }", "<script>scrollTo(0, 300)</script>"),
    ],
    ["a blend mode", styled("", BLENDED)],
    ["a blend mode on an opaque root", styled("body { background: #fc8 }", BLENDED)],
    ["no doctype", `<body bgcolor="#808">${SHAPES}`],
  ])("match PNG for a page with %s", async (_, html) => {
    await visit(html);
    await match();
  });

  test.each([
    ["opacity on html", styled("html { opacity: .6; background: navy }"), "opacity on html"],
    ["a scaled root", styled("html { transform: scale(.5); height: 100% }"), "transform on html"],
    ["a blend mode on a tinted root", styled("body { background: #fc88 }", BLENDED), "blend mode"],
  ])("give way to PNG for a page with %s, and say so", async (_, html, reason) => {
    await visit(html);
    await match("png");
    await until(async () => (await statusOf(raw)).captureReason.includes(reason));
  });

  test("match under a strict policy, and follow a background that changes, and a rewritten document", async () => {
    site.routes["/strict.css"] = "body { background: #0f08; color: red }";
    const policy = "default-src 'none'; style-src 'self'; require-trusted-types-for 'script'";
    await visit("<link rel=stylesheet href=strict.css><h1>Strict</h1>", { "content-security-policy": policy });
    await match();
    await run(`setTimeout(() => document.styleSheets[0].insertRule("html { background: #00f8 }"), 50); 0`);
    await match();
    await run(`document.documentElement.animate({ background: "#f808" }, { duration: 100, fill: "forwards" }); 0`);
    await match();

    await visit(styled(""));
    await match();
    await run(`document.write(${JSON.stringify(styled("body { background: #f004 }"))}); document.close()`);
    await match();
    await run(`document.adoptedStyleSheets = []; document.head.remove(); document.body.style.background = "#0ff4"`);
    await match();
  });

  test("match after changes that are small, far apart or narrow", async () => {
    await visit(styled(""));
    await match();
    // Only the rows that Chromium has drawn again are read, and a grid of probes tells which.
    for (const patches of [
      [[300, 170, 3, 3]],
      [
        [0, 60, 320, 9],
        [5, 176, 2, 2],
      ],
      [[1, 0, 4, 180]],
      [[26, 2, 1, 1]],
      [[10, 90, 300, 2]],
    ]) {
      const html = patches.map(([x, y, width, height]) =>
        box(x, y, `width:${width}px;height:${height}px;background:#0ff8`),
      );
      await run(`document.body.insertAdjacentHTML("beforeend", ${JSON.stringify(html.join(""))})`);
      await match();
    }
  });

  test("match after a resize, also beyond the first window, and with a zoom and a region", async () => {
    await show({
      html: styled("body { background: #f004 }", COVER),
      zoom: 1.3,
      region: { x: 0, y: 20, width: 4000, height: 4000 },
    });
    await match();
    for (const [width, height] of [
      [200, 100],
      [2000, 1200],
    ]) {
      await both((each) => each.ok("PATCH", LAYER, { box: { x: 0, y: 0, width, height } }));
      await match();
    }
  });

  test("let no white frame on air, whenever a page brings the white back", async () => {
    const html = `${SHAPES}<div id=cover style="position:fixed;inset:0;background:#404040"></div>${BLENDED}<script>
      const styles = ["", "opacity:.5", "", "filter:blur(1px)", "background:#404040", "background:#404040;opacity:.3", "",
        "scale:.5", "clip-path:circle(30%)", "mask:linear-gradient(red,#0000)", "background:#40404080", "display:none"];
      window.turns = 0;
      setInterval(() => {
        document.documentElement.style = styles[++turns % styles.length];
        cover.hidden = turns % 5;
        if (turns % 7 === 0) document.querySelector("webkeyer-backdrop")?.remove();
      }, 47);
    </script>`;
    await png.stop();
    await raw.ok("PUT", CHANNEL, {
      ...{ width: 320, height: 180, background: "rgb(64,64,64)" },
      layers: { page: { source: { type: "web", engine: "chromium", html } } },
      outputs: { recording: { type: "file", path: "white.mkv" } },
    });
    const turns = async () => (await raw.ok("POST", `${LAYER}/eval`, { script: "turns" })).result;
    const first = await turns();
    await until(async () => (await turns()) > first + 60);
    await raw.ok("DELETE", `${CHANNEL}/outputs/recording`);
    const frames = await decodeFrames(join(raw.out, "white.mkv"));
    for (const frame of frames) expectColor(frame.rgb(300, 10), GREY, 6);
    expect(new Set(frames.map((frame) => frame.rgb(25, 25)[0] >> 4)).size).toBeGreaterThan(2);
  });
});
