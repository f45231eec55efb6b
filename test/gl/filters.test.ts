import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { counterVideo, makeClip } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const TINT = `varying vec2 v_texcoord;
uniform sampler2D tex;
uniform vec3 tint;
uniform float gain;
uniform int swap;
void main() {
  vec4 pixel = texture2D(tex, v_texcoord);
  vec3 rgb = pixel.rgb * tint * gain;
  gl_FragColor = vec4(swap == 1 ? rgb.bgr : rgb, pixel.a);
}`;
const tint = (uniforms: object) => ({
  type: "shader",
  fragment: TINT,
  uniforms: { tint: [1, 0.5, 0], gain: 1, swap: 0, ...uniforms },
});
const color = (css: string) => ({ type: "color", color: css });

let keyer: Webkeyer;

beforeAll(async () => {
  keyer = await startWebkeyer();
  await makeClip(join(keyer.media, "screen.mp4"), {
    video: "color=0x10b020:s=160x90,drawbox=80:0:80:90:0xe0a080:fill",
  });
  await makeClip(join(keyer.media, "edge.mp4"), { video: "color=black:s=160x90,drawbox=80:0:80:90:white:fill" });
  await makeClip(join(keyer.media, "counter.mp4"), { video: counterVideo("160x90") });
});

describe.each(["cpu", "gl"])("filters on a %s channel", (mixer) => {
  const layer = `/v1/channels/${mixer}/layers/l`;
  const show = (source: unknown, ...filters: object[]) => keyer.ok("PUT", layer, { source, filters });
  const seen = async (x = 80) => (await keyer.snapshot(mixer)).rgb(x, 44);

  beforeAll(async () => {
    await keyer.ok("PUT", `/v1/channels/${mixer}`, { width: 160, height: 90, background: "#404040", mixer });
    return () => keyer.ok("DELETE", `/v1/channels/${mixer}`);
  });

  test("a shader runs, its uniforms change on air, and it comes off again", async () => {
    await show(color("white"), tint({}));
    expectColor(await seen(), [255, 128, 0]);
    await show(color("white"), tint({ gain: 0.5, swap: 1 }));
    expectColor(await seen(), [0, 64, 128]);
    await show(color("white"));
    expectColor(await seen(), [255, 255, 255]);
  });

  test("a shader that does not compile is refused with the compiler's words, and the picture stays", async () => {
    await show(color("white"), tint({}));
    const broken = { type: "shader", fragment: "void main() {\n  gl_FragColor = nonsense;\n}" };
    const { status, body } = await keyer.request("PATCH", layer, { filters: [broken] });
    expect(status).toBe(422);
    expect(body.field).toBe("filters.0.fragment");
    expect(body.detail).toMatch(/0:2\(.*nonsense/);
    expectColor(await seen(), [255, 128, 0]);
  });

  test("a uniform that the shader lacks, or of the wrong size, is refused", async () => {
    for (const [uniforms, words] of [
      [{ gian: 1 }, /no uniform gian/],
      [{ tint: 1 }, /vec3/],
    ]) {
      const { status, body } = await keyer.request("PUT", layer, { source: color("white"), filters: [tint(uniforms)] });
      expect([status, body.detail]).toEqual([422, expect.stringMatching(words)]);
    }
  });

  test("a shader of version 300 runs", async () => {
    const fragment =
      "#version 300 es\nprecision mediump float;\nin vec2 v_texcoord;\nout vec4 color;\nvoid main() { color = vec4(0, v_texcoord.x > 0.25, 0, 1); }";
    await show(color("white"), { type: "shader", fragment });
    expectColor(await seen(), [0, 255, 0]);
  });

  test("a shader sees a page's straight colour, and the page keeps its alpha", async () => {
    const html = '<body style="margin:0;height:100vh;background:rgba(255,255,255,.5)">';
    await show({ type: "web", html }, { type: "color-adjust", brightness: -0.5 });
    expectColor(await seen(), [96, 96, 96]);
  });

  test("chroma-key takes out the screen and leaves the subject", async () => {
    await show("screen.mp4", { type: "chroma-key" });
    expectColor(await seen(40), [64, 64, 64]);
    const subject = await seen(120);
    await show("screen.mp4");
    expectColor(subject, await seen(120));
  });

  test("blur spreads an edge as a Gaussian of that radius does", async () => {
    await show("edge.mp4", { type: "blur", radius: 10 });
    for (const [x, share] of [
      [40, 0],
      [70, 0.171],
      [80, 0.52],
      [90, 0.853],
      [120, 1],
    ])
      expectColor(await seen(x), [255 * share], 5);
  });

  test("color-adjust takes the colour out, and at rest changes nothing", async () => {
    await show(color("#c04020"), { type: "color-adjust" });
    expectColor(await seen(), [0xc0, 0x40, 0x20]);
    await show(color("#c04020"), { type: "color-adjust", saturation: 0 });
    expectColor(await seen(), [89, 89, 89]);
  });

  test("a filtered clip keeps moving", async () => {
    await show({ type: "media", url: "counter.mp4", loop: true }, { type: "color-adjust" });
    const levels = new Set();
    await until(async () => levels.add((await seen())[0]).size > 5);
    expect((await keyer.ok("GET", layer)).status).toMatchObject({ state: "live", memory: "system" });
  });
});
