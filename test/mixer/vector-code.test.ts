import fc from "fast-check";
import { expect, test } from "vitest";
import { blackPlanes, largestError, overNothing, overYuv } from "./reference.ts";
import { canvases, mixOnce, paint, patches, placements, randomBytes, seeded } from "./rig.ts";

const graphics = fc
  .record({ ...placements, painted: fc.array(patches, { minLength: 1, maxLength: 4 }) })
  .map((graphic) => ({
    ...graphic,
    pixels: graphic.painted.reduce(
      (pixels, patch) => paint(pixels, graphic.width, patch),
      new Uint8Array(graphic.width * graphic.height * 4),
    ),
  }));
const stacks = fc.array(graphics, { minLength: 1, maxLength: 3 });

const asInput = ({ width, height, pixels, x, y, opacity }) => ({
  caps: `format=BGRA,width=${width},height=${height},premultiplied=true`,
  bytes: pixels,
  pad: { xpos: x, ypos: y, alpha: opacity },
});

/** Each layer rounds its colour, its alpha and what is under it. */
const ROUNDING = 2;

test("graphics of any size and place blend in YUV as the reference does", () =>
  fc.assert(
    fc.asyncProperty(canvases, stacks, async (canvas, stack) => {
      const expected = stack.reduce(
        (under, graphic) => overYuv(under, canvas.width, graphic),
        blackPlanes(canvas.width, canvas.height),
      );
      expect(largestError(await mixOnce(canvas, "I420", stack.map(asInput)), expected)).toBeLessThan(
        ROUNDING + stack.length / 2,
      );
    }),
    seeded(60),
  ));

test("a transparent canvas gives the reference's colours with straight alpha", () =>
  fc.assert(
    fc.asyncProperty(canvases, stacks, async (canvas, stack) => {
      const [g, b, r, alpha] = await mixOnce(canvas, "GBRA", stack.map(asInput));
      const multiplied = [g, b, r].map((plane) => plane.map((sample, index) => (sample * alpha[index]) / 255));
      expect(largestError([...multiplied, alpha], overNothing(canvas.width, canvas.height, stack))).toBeLessThan(
        ROUNDING + stack.length / 2,
      );
    }),
    seeded(40),
  ));

const i420Bytes = (width: number, height: number, sample: (plane: number) => number) => {
  const rows = height + (height % 2);
  const sizes = [Math.ceil(width / 4) * 4 * rows, ...[1, 2].map(() => (Math.ceil(width / 8) * 4 * rows) / 2)];
  return Uint8Array.from(sizes.flatMap((size, plane) => Array.from({ length: size }, () => sample(plane))));
};

test("video of any size and place keeps its luma exactly where it belongs", () =>
  fc.assert(
    fc.asyncProperty(
      canvases,
      fc.record(placements),
      fc.nat(),
      async (canvas, { width, height, x, y, opacity }, seed) => {
        const bytes = i420Bytes(width, height, randomBytes(seed));
        const caps = `format=I420,width=${width},height=${height},colorimetry=bt709`;
        const [luma] = await mixOnce(canvas, "I420", [{ caps, bytes, pad: { xpos: x, ypos: y, alpha: opacity } }]);
        const expected = luma.map((_, index) => {
          const [column, row] = [(index % canvas.width) - x, Math.floor(index / canvas.width) - y];
          const inside = column >= 0 && row >= 0 && column < width && row < height;
          return inside ? bytes[row * Math.ceil(width / 4) * 4 + column] * opacity + 16 * (1 - opacity) : 16;
        });
        expect(largestError([luma], [expected])).toBeLessThanOrEqual(opacity === 1 ? 0 : 1);
      },
    ),
    seeded(40),
  ));

function encodeColor([r, g, b]: number[], [kr, kb]: number[], full: boolean) {
  const luma = (kr * r + (1 - kr - kb) * g + kb * b) / 255;
  const chroma = [(b / 255 - luma) / (2 - 2 * kb), (r / 255 - luma) / (2 - 2 * kr)];
  return [full ? 255 * luma : 16 + 219 * luma, ...chroma.map((part) => Math.min(255, 128 + (full ? 255 : 224) * part))];
}

const BT709 = [0.2126, 0.0722];
const colorimetries = fc.constantFrom(
  { name: "bt601", matrix: [0.299, 0.114], full: false },
  { name: "1:4:0:0", matrix: [0.299, 0.114], full: true },
  { name: "1:3:5:1", matrix: BT709, full: true },
  { name: "bt709", matrix: BT709, full: false },
  { name: "bt2020", matrix: [0.2627, 0.0593], full: false },
);
const colors = fc.array(fc.oneof(fc.constantFrom(0, 255), fc.nat(255)), { minLength: 3, maxLength: 3 });

test.each(["I420", "GBRA"] as const)(
  "video of every matrix and range keeps its colour on an %s canvas, scaled or not",
  (format) =>
    fc.assert(
      fc.asyncProperty(
        colorimetries,
        colors,
        fc.constantFrom(17, 32, 51),
        async ({ name, matrix, full }, rgb, width) => {
          const stored = encodeColor(rgb, matrix, full).map(Math.round);
          const input = {
            caps: `format=I420,width=${width},height=18,colorimetry=${name}`,
            bytes: i420Bytes(width, 18, (plane) => stored[plane]),
            pad: { width: 32, height: 18 },
          };
          const planes = await mixOnce({ width: 32, height: 18 }, format, [input]);
          const expected = format === "I420" ? encodeColor(rgb, BT709, false) : [rgb[1], rgb[2], rgb[0], 255];
          expect(
            largestError(
              planes,
              planes.map((plane, index) => plane.map(() => expected[index])),
            ),
          ).toBeLessThanOrEqual(format === "I420" ? 1.5 : 2);
        },
      ),
      seeded(40),
    ),
);

test("any crop and scale of any format fills its box and nothing else", () => {
  const formats = fc.constantFrom("I420", "NV12", "YUY2", "Y444", "I420_10LE", "A420", "RGBA", "RGB", "GRAY8");
  const crops = fc.array(fc.nat(9), { minLength: 4, maxLength: 4 });
  const sides = fc.integer({ min: 20, max: 90 });
  return fc.assert(
    fc.asyncProperty(
      canvases,
      fc.record(placements),
      formats,
      sides,
      sides,
      crops,
      async (canvas, box, format, width, height, crop) => {
        const [left, right, top, bottom] = crop;
        const pad = {
          xpos: box.x,
          ypos: box.y,
          width: box.width,
          height: box.height,
          "crop-left": left,
          "crop-right": right,
          "crop-top": top,
          "crop-bottom": bottom,
        };
        const bytes = new Uint8Array((width + 8) * (height + 2) * 4).map((_, index) =>
          format === "I420_10LE" && index % 2 ? 3 : 255,
        );
        const [luma] = await mixOnce(canvas, "I420", [
          {
            caps: `format=${format},width=${width},height=${height},colorimetry=${/RGB/.test(format) ? "sRGB" : "bt709"}`,
            bytes,
            pad,
          },
        ]);
        const inBox = (index: number) => {
          const [column, row] = [(index % canvas.width) - box.x, Math.floor(index / canvas.width) - box.y];
          return column >= 0 && row >= 0 && column < box.width && row < box.height;
        };
        expect(luma.filter((sample, index) => sample > 100 !== inBox(index))).toEqual([]);
      },
    ),
    seeded(80),
  );
});
