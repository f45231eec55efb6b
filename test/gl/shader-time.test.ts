import { expect, test } from "vitest";
import { glPipeline, TO_TEXTURE } from "../../src/gl/display.ts";
import { makeShader, passesOf } from "../../src/gl/passes.ts";
import { initGStreamer } from "../../src/gst/init.ts";
import { nanoseconds, type Sample } from "../../src/gst/sample.ts";

initGStreamer();

const FRAMES = 12;
const fragment = `uniform float time;
void main() { gl_FragColor = vec4(fract(time + 0.5), 0.5 + 0.5 * sin(time), min(time / 60.0, 1.0), 1.0); }`;

test.for([
  ["at the start", 0.1],
  ["where it first goes back", 7 * 3600 - 0.1],
  ["after a year", 366 * 86_400 - 0.1],
])("a shader's time moves evenly at 60 fps %s", async ([, start]) => {
  const pipeline = glPipeline();
  const { last: sink } = pipeline.chain(
    ["videotestsrc", { "num-buffers": FRAMES, "timestamp-offset": nanoseconds(start) }],
    { caps: "video/x-raw,format=RGBA,width=16,height=16,framerate=60/1" },
    ...TO_TEXTURE,
    ...passesOf({ type: "shader", fragment }).map((pass) => makeShader(pipeline, pass)),
    "gldownload",
    { caps: "video/x-raw,format=RGBA" },
    ["appsink", { sync: false, "wait-on-eos": false }],
  );
  await pipeline.play();
  await pipeline.ended;
  // Each turn back costs a sine 0.002 of its phase, which adds up but never shows.
  let sine: number | undefined;
  for (let frame = 0; frame < FRAMES; frame++) {
    const sample = pipeline.keep(sink.emit<Sample>("pull-sample"));
    const time = start + frame / 60;
    const [red, green, blue] = sample.bytes();
    expect(sample.time).toBeCloseTo(time, 6);
    expect(Math.abs(red - 255 * ((time + 0.5) % 1))).toBeLessThan(1);
    expect(Math.abs(green - (sine ?? green))).toBeLessThan(4);
    expect(Math.abs(blue - 255 * Math.min(time / 60, 1))).toBeLessThan(1);
    sine = green;
  }
  await pipeline.dispose();
});
