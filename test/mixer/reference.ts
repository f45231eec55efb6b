/** The CPU mixer's arithmetic, written plainly and in floating point. */

export interface Graphic {
  width: number;
  height: number;
  /** Premultiplied BGRA. */
  pixels: Uint8Array;
  x: number;
  y: number;
  opacity: number;
}

/** Three planes of samples: Y, U and V at 4:2:0. */
export type Planes = number[][];

function premultiplied({ width, height, pixels, opacity, ...at }: Graphic, x: number, y: number) {
  const [column, row] = [x - at.x, y - at.y];
  if (column < 0 || row < 0 || column >= width || row >= height) return { r: 0, g: 0, b: 0, a: 0 };
  const start = (row * width + column) * 4;
  const [b, g, r, a] = [...pixels.subarray(start, start + 4)].map((part) => (part / 255) * opacity);
  return { r, g, b, a };
}

function toYuv({ r, g, b, a }) {
  const luma = 0.2126 * r + 0.7152 * g + 0.0722 * b;
  return [16 * a + 219 * luma, 128 * a + (224 * (b - luma)) / 1.8556, 128 * a + (224 * (r - luma)) / 1.5748];
}

export function blackPlanes(width: number, height: number): Planes {
  return [16, 128, 128].map((value, plane) => new Array((width * height) / (plane ? 4 : 1)).fill(value));
}

export function overYuv(under: Planes, width: number, graphic: Graphic): Planes {
  return under.map((samples, plane) => {
    const step = plane ? 2 : 1;
    return samples.map((sample, index) => {
      const [x, y] = [(index * step) % width, Math.floor((index * step) / width) * step];
      const block = plane ? [0, 1, 2, 3].map((corner) => [x + (corner % 2), y + (corner >> 1)]) : [[x, y]];
      const pixels = block.map(([column, row]) => premultiplied(graphic, column, row));
      return pixels.reduce((sum, pixel) => sum + toYuv(pixel)[plane] + sample * (1 - pixel.a), 0) / pixels.length;
    });
  });
}

/** The planes G, B, R and A, premultiplied, of graphics laid over nothing. */
export function overNothing(width: number, height: number, graphics: Graphic[]): Planes {
  return ["g", "b", "r", "a"].map((part) =>
    Array.from({ length: width * height }, (_, index) =>
      graphics.reduce((under, graphic) => {
        const pixel = premultiplied(graphic, index % width, Math.floor(index / width));
        return 255 * pixel[part] + under * (1 - pixel.a);
      }, 0),
    ),
  );
}

export function largestError(actual: Planes, expected: Planes) {
  return Math.max(
    ...expected.map((samples, plane) =>
      samples.reduce((worst, sample, index) => Math.max(worst, Math.abs(sample - actual[plane][index])), 0),
    ),
  );
}
