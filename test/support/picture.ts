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
