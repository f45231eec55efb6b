import type { Size } from "../scene/values.ts";

type Yuv = [y: number, u: number, v: number];

/** BT.709, limited range. */
function yuvOf(r: number, g: number, b: number): Yuv {
  const luma = 0.2126 * r + 0.7152 * g + 0.0722 * b;
  const chroma = 224 / 255;
  return [16 + (luma * 219) / 255, 128 + ((b - luma) / 1.8556) * chroma, 128 + ((r - luma) / 1.5748) * chroma];
}

/** Soft lights that each wander around a home. Their periods, in seconds, share no factor, so no loop shows. */
const LIGHTS = [
  { color: yuvOf(12, 24, 74), home: [0.15, 0.85], periods: [37, 29] },
  { color: yuvOf(20, 150, 170), home: [0.1, 0.1], periods: [23, 31] },
  { color: yuvOf(44, 70, 190), home: [0.5, 0.4], periods: [19, 43] },
  { color: yuvOf(118, 52, 170), home: [0.85, 0.85], periods: [41, 17] },
  { color: yuvOf(240, 128, 118), home: [1, 0.05], periods: [47, 13] },
] as const;
const WANDER = 0.24;
const SPREAD = 0.3;

/** How strongly each light falls on each place along one axis. Its weight at a pixel is the product of the two. */
function falloffs(length: number, axis: 0 | 1, seconds: number): Float32Array {
  const weights = new Float32Array(length * LIGHTS.length);
  for (const [index, { home, periods }] of LIGHTS.entries()) {
    const centre = home[axis] + WANDER * Math.sin((2 * Math.PI * seconds) / periods[axis] + 2 * index + axis);
    for (let place = 0; place < length; place++) {
      weights[place * LIGHTS.length + index] = Math.exp(-((((place + 0.5) / length - centre) / SPREAD) ** 2));
    }
  }
  return weights;
}

function paintPlane(plane: Uint8ClampedArray, part: 0 | 1 | 2, { width, height }: Size, seconds: number): void {
  const [across, down] = [falloffs(width, 0, seconds), falloffs(height, 1, seconds)];
  const values = Float32Array.from(LIGHTS, ({ color }) => color[part]);
  const stride = plane.length / height;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      let sum = 0;
      let total = 0;
      for (let light = 0; light < values.length; light++) {
        const weight = (across[x * values.length + light] as number) * (down[y * values.length + light] as number);
        sum += weight * (values[light] as number);
        total += weight;
      }
      plane[y * stride + x] = sum / total;
    }
  }
}

/** One frame of a slowly drifting wash of colour, as I420 with GStreamer's default strides. The size must be even. */
export function paintGradient(size: Size, seconds: number): Uint8Array {
  const half = { width: size.width / 2, height: size.height / 2 };
  const bytesOf = ({ width, height }: Size): number => 4 * Math.ceil(width / 4) * height;
  const frame = new Uint8ClampedArray(bytesOf(size) + 2 * bytesOf(half));
  paintPlane(frame.subarray(0, bytesOf(size)), 0, size, seconds);
  paintPlane(frame.subarray(bytesOf(size), -bytesOf(half)), 1, half, seconds);
  paintPlane(frame.subarray(-bytesOf(half)), 2, half, seconds);
  return new Uint8Array(frame.buffer);
}
