import type { Size } from "../../scene/values.ts";

const [SHORT, LONG, BYTES] = [3, 4, 7];

/** RGBA with its ICC profile as a TIFF, since libvips takes no profile with raw pixels. */
export function asTiff(
  pixels: Uint8Array,
  { width, height }: Size,
  profile: Uint8Array,
  premultiplied: boolean,
): Buffer {
  const header = Buffer.alloc(256);
  const tags: Record<string, [tag: number, type: number, value: number, count?: number]> = {
    width: [256, LONG, width],
    height: [257, LONG, height],
    bitsPerSample: [258, SHORT, 8],
    isRgb: [262, SHORT, 2],
    pixelsAt: [273, LONG, header.length + profile.length],
    samplesPerPixel: [277, SHORT, 4],
    pixelBytes: [279, LONG, pixels.length],
    kindOfAlpha: [338, SHORT, premultiplied ? 1 : 2],
    profileAt: [34675, BYTES, header.length, profile.length],
  };
  header.write("II*\0\x08\0\0\0", "latin1");
  let at = header.writeUInt16LE(Object.keys(tags).length, 8);
  for (const [tag, type, value, count = 1] of Object.values(tags)) {
    at = header.writeUInt16LE(type, header.writeUInt16LE(tag, at));
    at = header.writeUInt32LE(value, header.writeUInt32LE(count, at));
  }
  return Buffer.concat([header, profile, pixels]);
}
