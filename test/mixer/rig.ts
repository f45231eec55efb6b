import fc from "fast-check";
import { canvasCaps } from "../../src/compositor/video-mixer.ts";
import { initGStreamer } from "../../src/gst/init.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { bufferOf, type Sample } from "../../src/gst/sample.ts";

initGStreamer();

export const seeded = (numRuns: number) => ({ seed: 709, numRuns });

export const canvases = fc.record({
  width: fc.integer({ min: 1, max: 80 }).map((half) => 2 * half),
  height: fc.integer({ min: 1, max: 30 }).map((half) => 2 * half),
});

export function randomBytes(seed: number) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state >>> 24;
  };
}

/** Paints a premultiplied patch that is transparent, opaque or of any alpha, so that every kind of tile comes up. */
export function paint(pixels: Uint8Array, width: number, { x, y, w, h, kind, seed }) {
  const random = randomBytes(seed);
  for (let row = y; row < Math.min(y + h, pixels.length / 4 / width); row++) {
    for (let column = x; column < Math.min(x + w, width); column++) {
      const alpha = { clear: 0, opaque: 255 }[kind] ?? random();
      pixels.set([...[0, 1, 2].map(() => Math.round((random() * alpha) / 255)), alpha], (row * width + column) * 4);
    }
  }
  return pixels;
}

export const patches = fc.record({
  x: fc.oneof(fc.constant(0), fc.nat(140)),
  y: fc.oneof(fc.constant(0), fc.nat(50)),
  w: fc.oneof(fc.constant(999), fc.nat(160)),
  h: fc.oneof(fc.constant(999), fc.nat(60)),
  kind: fc.constantFrom("clear", "opaque", "any"),
  seed: fc.nat(),
});

export const placements = {
  width: fc.integer({ min: 1, max: 200 }),
  height: fc.integer({ min: 1, max: 70 }),
  x: fc.integer({ min: -70, max: 100 }),
  y: fc.integer({ min: -30, max: 40 }),
  opacity: fc.oneof(
    fc.constant(1),
    fc.nat(255).map((level) => level / 255),
  ),
};

export function push(source, bytes: Uint8Array, seconds = 0) {
  const buffer = bufferOf(bytes, seconds);
  source.emit("push-buffer", buffer);
  buffer.release();
}

/** A mixer that ends in a sink, and the way to take its next frame as planes without their padding. */
export function mixerRig(canvas, format: "I420" | "GBRA") {
  const pipeline = new Pipeline();
  const caps = canvasCaps({ canvas, format, rate: { num: 30, den: 1 } });
  const { first: mixer, last: sink } = pipeline.chain("wkmixer", { caps }, ["appsink", { sync: false }]);
  const connect = (source, properties) => {
    const pad = pipeline.keep(mixer.requestPad("sink_%u")).set(properties);
    source.link(mixer, { to: pad.name });
    return pad;
  };
  const pull = async () => {
    const sample = await sink.emitInBackground<Sample>("try-pull-sample", 20e9);
    const bytes = pipeline.keep(sample).bytes();
    let offset = 0;
    return (format === "I420" ? [1, 2, 2] : [1, 1, 1, 1]).map((step) => {
      const [width, height] = [canvas.width / step, canvas.height / step];
      const stride = Math.ceil(width / 4) * 4;
      const plane = Array.from(
        { length: width * height },
        (_, i) => bytes[offset + Math.floor(i / width) * stride + (i % width)],
      );
      offset += stride * height;
      return plane;
    });
  };
  return { pipeline, connect, pull };
}

/** Mixes one frame from inputs of `{ caps, bytes, pad }`, bottom first. */
export async function mixOnce(canvas, format: "I420" | "GBRA", inputs) {
  const { pipeline, connect, pull } = mixerRig(canvas, format);
  const sources = inputs.map(({ caps, pad }) => {
    const source = pipeline.make("appsrc", { caps: `video/x-raw,framerate=30/1,${caps}`, format: "time" });
    connect(source, pad);
    return source;
  });
  try {
    await pipeline.play();
    for (const [index, source] of sources.entries()) push(source, inputs[index].bytes);
    return await pull();
  } finally {
    await pipeline.dispose();
  }
}
