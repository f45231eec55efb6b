import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { counterVideo, decodeFrames, makeClip } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { runWebkeyer } from "../support/webkeyer.ts";
import { box } from "./rig.ts";

async function render(html: string, frames: number, { folder = scratchFolder(), env = {} } = {}) {
  const [page, out] = [join(folder, "page.html"), join(folder, "f%03d.png")];
  writeFileSync(page, `<body style="margin:0">${html}`);
  const args = ["render", page, "--engine", "wpe", "--size", "640x360", "--fps", "25", "--frames", String(frames)];
  const { code, stderr } = await runWebkeyer([...args, "-o", out], env);
  expect(code, stderr).toBe(0);
  return decodeFrames(out);
}

const premultiplied = (data: Buffer, index: number) =>
  index % 4 === 3 ? data[index] : (data[index] * data[index | 3]) / 255;

/** Filtering and blending round differently outside llvmpipe. */
const ROUNDING = 3;

/** Compares a moving page with what llvmpipe draws of it when it is spared nothing. */
async function expectAsPlainlyDrawn(html: string) {
  const [lean, whole] = await Promise.all([
    render(html, 5),
    render(html, 5, { env: { WEBKEYER_DRAW_EVERYTHING: "1" } }),
  ]);
  const errors = lean.map(({ data }, n) =>
    data.reduce((most, _, i) => Math.max(most, Math.abs(premultiplied(data, i) - premultiplied(whole[n].data, i))), 0),
  );
  expect(errors).toHaveLength(5);
  expect(Math.max(...errors), String(errors)).toBeLessThanOrEqual(ROUNDING);
  expect(lean[0].data.equals(lean[4].data)).toBe(false);
}

/** Where the opaque part of a row ends. */
const edgeOf = (frame, y: number) =>
  Array.from({ length: frame.width }, (_, x) => frame.rgba(x, y)[3]).lastIndexOf(255) + 1;

describe.concurrent("WPE", () => {
  test("gives the same pixels when it leaves out what is transparent", async () => {
    const effects = [
      "will-change:transform",
      "animation:turn 1s linear",
      "will-change:transform;transform:perspective(90px) rotateY(40deg)",
      "will-change:transform;transform:scale(2.3);opacity:.5",
      "will-change:transform;filter:blur(6px)",
      "will-change:transform;filter:drop-shadow(12px 12px 3px red) contrast(.4)",
      "will-change:transform;-webkit-mask-image:linear-gradient(#000,#0000)",
      "will-change:transform;overflow:hidden;border-radius:30px;-webkit-backdrop-filter:invert(1)",
      "will-change:transform;-webkit-box-reflect:below -60px linear-gradient(#0000,#000)",
      "transform-style:preserve-3d;transform:perspective(20px) rotateY(70deg)",
      "will-change:transform;overflow:hidden;transform:rotate(20deg) scale(-1,1)",
      "will-change:transform;mix-blend-mode:difference;text-shadow:15px 15px 4px red",
    ];
    const layers = effects.map(
      (effect, n) => `<div style="position:fixed;left:${20 + (n % 4) * 150}px;top:${10 + (n >> 2) * 115}px;
        width:110px;height:110px;padding:9px;${effect}">Ag<p style="will-change:transform;margin:20px">jq</p></div>`,
    );
    const html = `<style>body { font: 30px serif; color: gold } @keyframes turn { to { transform: rotate(1turn) } }</style>
      ${layers.join("")}<span id=moving style="position:fixed">Wy</span>
      <script>let n = 0; (function move() {
        Object.assign(moving.style, { left: ++n * 97 + "px", top: n * 53 + "px" }); requestAnimationFrame(move);
      })()</script>`;
    await expectAsPlainlyDrawn(html);
  });

  test("gives the same pixels when it leaves out rows, and moves, scales and fades layers itself", async () => {
    const moves = [
      "translate(33.3px, 7.7px)",
      "translateY(-90px)",
      "scale(2.7, 1.3)",
      "scale(.4) translateX(-900px)",
      "translate(2.5px, 2.5px)",
    ];
    const layers = moves.map(
      (move, n) => `<style>@keyframes m${n} { to { transform: ${move}; opacity: ${n % 2 ? 0.3 : 1} } }</style>
        <div style="position:fixed;left:${n * 130 - 20}px;top:290px;width:140px;height:45px;animation:m${n} .16s linear both;
        background:linear-gradient(${n < 3 ? "#f008" : "red"},blue)">Ag</div>`,
    );
    await expectAsPlainlyDrawn(`<body style="font:30px serif;color:gold">${layers.join("")}`);
  });

  test("renders each frame at its own time, from the start of the opening animation", async () => {
    const folder = scratchFolder();
    await makeClip(join(folder, "count.mp4"), { video: counterVideo("64x64", "25"), seconds: 1 });
    const html = `<style>@keyframes move { to { transform: translateX(100px) } } div { background: red }</style>
      ${box(0, 0, "animation:move .4s linear forwards")}${box(0, 50, "")}${box(0, 100, "transition:left .2s linear")}${box(0, 150, "")}
      <video src="count.mp4" autoplay style="position:fixed;top:200px"></video>
      <script>
        const [, drawn, eased, chained] = document.querySelectorAll("div");
        (function draw(time = 0) { drawn.style.left = time / 4 + "px"; requestAnimationFrame(draw) })();
        setTimeout(() => eased.style.left = "50px", 200);
        chained.animate([{ left: "0px" }, { left: "50px" }], 200).finished.then(() => chained.style.left = "300px");
      </script>`;
    const frames = await render(html, 12, { folder });
    const places = (y: number) => frames.map((frame) => edgeOf(frame, y) - 40);
    expect(places(20)).toEqual([0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 100]);
    expect(places(70)).toEqual([0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110]);
    expect(places(120)).toEqual([0, 0, 0, 0, 0, 0, 10, 20, 30, 40, 50, 50]);
    expect(places(170)).toEqual([0, 10, 20, 30, 40, 300, 300, 300, 300, 300, 300, 300]);
    const shown = frames.map((frame) => Math.round((frame.rgb(20, 220)[1] * 219) / 255 / 2) - 2);
    expect(shown).toEqual([...frames.keys()]);
  });
});
