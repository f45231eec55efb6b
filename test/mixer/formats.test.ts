import fc from "fast-check";
import { expect, test } from "vitest";
import { Pipeline } from "../../src/gst/pipeline.ts";
import type { Sample } from "../../src/gst/sample.ts";
import { largestError } from "./reference.ts";
import { mixOnce, seeded } from "./rig.ts";

const PACKED = ["UYVY", "YUY2", "YVYU", "VYUY", "v210", "IYU1"];
const PLANAR = ["I420", "NV12", "NV16", "NV61", "Y42B", "Y41B", "Y444", "A420", "I422_10LE", "P010_10LE"];

async function patternBytes(pattern: string, caps: string) {
  const pipeline = new Pipeline();
  const { last: sink } = pipeline.chain(["videotestsrc", { pattern }], { caps: `video/x-raw,${caps}` }, "appsink");
  try {
    await pipeline.play();
    return Uint8Array.from(pipeline.keep(await sink.emitInBackground<Sample>("try-pull-sample", 20e9)).bytes());
  } finally {
    await pipeline.dispose();
  }
}

/** The first plane of a test pattern's box, on a canvas that is just large enough for it. */
async function mixPattern(pattern: string, { format, width, height }, pad, canvasFormat: "I420" | "GBRA") {
  const capsOf = (columns: number) => `format=${format},width=${columns},height=${height},colorimetry=bt709`;
  // videotestsrc spoils the last pixel of an odd line, and a line with one more has the same length.
  const bytes = await patternBytes(pattern, capsOf(width + (width % 2)));
  const canvas = { width: pad.width + (pad.width % 2), height: pad.height + (pad.height % 2) };
  const [plane] = await mixOnce(canvas, canvasFormat, [{ caps: capsOf(width), bytes, pad }]);
  return plane.filter((_, i) => i % canvas.width < pad.width && i < pad.height * canvas.width);
}

const canvasFormats = fc.constantFrom("I420" as const, "GBRA" as const);
const odd = (most: number) => fc.integer({ min: 6, max: most >> 1 }).map((half) => 2 * half + 1);

test.each([...PACKED, ...PLANAR])("%s of odd size fills its box, however it is cropped or halved", (format) =>
  fc.assert(
    fc.asyncProperty(
      fc.record({ format: fc.constant(format), width: odd(70), height: odd(30) }),
      fc.array(fc.nat(5), { minLength: 4, maxLength: 4 }),
      fc.constantFrom(1, 2, 0.7),
      canvasFormats,
      async (picture, [left, right, top, bottom], shrink, canvasFormat) => {
        const pad = {
          "crop-left": left,
          "crop-right": right,
          "crop-top": top,
          "crop-bottom": bottom,
          width: Math.floor((picture.width - left - right) / shrink),
          height: Math.floor((picture.height - top - bottom) / shrink),
        };
        const samples = await mixPattern("white", picture, pad, canvasFormat);
        const white = canvasFormat === "I420" ? 235 : 255;
        expect(largestError([samples], [samples.map(() => white)])).toBeLessThanOrEqual(2);
      },
    ),
    {
      ...seeded(10),
      // These two crashed: an odd width on a transparent canvas, and a plane that is halved from an odd sample.
      examples: [
        [{ format, width: 67, height: 21 }, [0, 0, 0, 0], 1, "GBRA"],
        [{ format, width: 131, height: 21 }, [3, 0, 1, 0], 2, "I420"],
      ],
    },
  ),
);

test.each([...PACKED, "UYVP"])("a crop of %s shows the part that was asked for", async (format) => {
  const pad = { "crop-left": 20, "crop-right": 7, width: 57, height: 4 };
  const [bars, expected] = await Promise.all(
    [format, "Y444"].map((each) => mixPattern("smpte75", { format: each, width: 84, height: 4 }, pad, "I420")),
  );
  expect(new Set(expected).size).toBeGreaterThan(4);
  expect(largestError([bars], [expected])).toBeLessThanOrEqual(1);
});
