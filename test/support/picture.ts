import sharp from "sharp";
import { expect } from "vitest";
import { colorDistance, Frame } from "./ffmpeg.ts";

/** Decodes a PNG or JPEG, such as a snapshot. */
export async function pictureOf(image: Uint8Array | string) {
  const { data, info } = await sharp(image).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  return new Frame(data, info.width, info.height);
}

export function expectColor(actual: number[], expected: number[], tolerance = 4) {
  expect(colorDistance(actual, expected), `${actual} should be ${expected}`).toBeLessThanOrEqual(tolerance);
}

/** Compares premultiplied levels. Straight alpha would magnify an error in a faint pixel. */
export function largestDifference(a: { data: Uint8Array }, b: { data: Uint8Array }) {
  const level = (data: Uint8Array, i: number) => (i % 4 === 3 ? data[i] : Math.round((data[i] * data[i | 3]) / 255));
  return a.data.reduce((most, _, i) => Math.max(most, Math.abs(level(a.data, i) - level(b.data, i))), 0);
}
