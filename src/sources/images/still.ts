import type { Sharp } from "sharp";
import { Child } from "../../base/child.ts";
import { messageOf } from "../../base/fault.ts";
import { decodeText } from "../../base/text.ts";
import type { Size } from "../../scene/values.ts";
import { UnknownFormat } from "../ffmpeg/inspect.ts";
import { refusal } from "../media/refusal.ts";
import { decodeWithFfmpeg } from "./ffmpeg-still.ts";
import type { decodeHeic } from "./heic.ts";
import { imageKindOf } from "./kinds.ts";
import { asTiff } from "./tiff.ts";

export const MOST_IMAGE_BYTES: number = 100 << 20;
/** However thin a picture is, it is kept no longer than this many canvases. */
const MOST_CANVASES = 3;

/** `pixels` is RGBA in sRGB, with straight alpha. */
export type Still = Size & { pixels: Buffer; opaque: boolean };

interface Reading {
  signal: AbortSignal;
  /** Left out, the picture keeps its own size. */
  canvas?: Size;
  premultiplied?: boolean;
}

export async function loadSharp(): Promise<typeof import("sharp").default> {
  const { default: sharp } = await import("sharp");
  sharp.cache(false);
  return sharp;
}

/** Just enough pixels for any `fit` on the canvas. Only a drawing is enlarged: the mixer does that for the rest. */
function sizeFor(image: Size, canvas: Size, isDrawing: boolean): Size {
  const scales = [canvas.width / image.width, canvas.height / image.height];
  const wanted = Math.min(Math.max(...scales), MOST_CANVASES * Math.min(...scales));
  const scale = isDrawing ? wanted : Math.min(1, wanted);
  return { width: Math.max(1, Math.round(image.width * scale)), height: Math.max(1, Math.round(image.height * scale)) };
}

/** libvips knows an SVG only in UTF-8, and with nothing before its XML declaration. */
function withPlainText(bytes: Buffer): Buffer {
  if (!/^[\s\0\xef\xbb\xbf\xfe\xff]*</.test(bytes.toString("latin1", 0, 256))) return bytes;
  try {
    return Buffer.from(decodeText(bytes).replace(/^\s*(<\?xml\s[^>]*>)?/, ""));
  } catch {
    // It may be in a code page that its declaration names.
    return bytes;
  }
}

async function render(image: Sharp, canvas: Size | undefined): Promise<Still> {
  const { autoOrient, format, hasAlpha } = await image.metadata();
  const size = canvas ? sizeFor(autoOrient, canvas, format === "svg") : autoOrient;
  const pixels = await image
    .resize({ ...size, fit: "fill" })
    .toColourspace("srgb")
    .ensureAlpha()
    .raw()
    .toBuffer();
  return { ...size, pixels, opaque: !hasAlpha };
}

async function renderRaw(
  { pixels, width, height, opaque }: Still,
  canvas?: Size,
  premultiplied = false,
): Promise<Still> {
  const sharp = await loadSharp();
  return { ...(await render(sharp(pixels, { raw: { width, height, channels: 4, premultiplied } }), canvas)), opaque };
}

async function readHeic(bytes: Buffer, { signal, canvas }: Reading): Promise<Still> {
  const sharp = await loadSharp();
  signal.throwIfAborted();
  const child = new Child<{ decodeHeic: typeof decodeHeic }, never>({ entry: "probe" });
  const end = (): void => void child.kill();
  signal.addEventListener("abort", end);
  const { pixels, profile, premultiplied, ...shape } = await child.call("decodeHeic", bytes).finally(end);
  const swatch = sharp({ create: { width: 1, height: 1, channels: 3, background: "black" } });
  const icc =
    profile === "p3" ? (await sharp(await swatch.withIccProfile("p3").png().toBuffer()).metadata()).icc : profile;
  if (!icc) return renderRaw({ ...shape, pixels: Buffer.from(pixels) }, canvas, premultiplied);
  return { ...(await render(sharp(asTiff(pixels, shape, icc, premultiplied)), canvas)), opaque: shape.opaque };
}

/** Decodes from memory, where an SVG has no folder from which it could include other files. */
async function decode(bytes: Buffer, reading: Reading): Promise<Still> {
  if (imageKindOf(bytes) === "heic") return readHeic(bytes, reading);
  const sharp = await loadSharp();
  try {
    return await render(sharp(withPlainText(bytes), { autoOrient: true, failOn: "error" }), reading.canvas);
  } catch (error) {
    // libvips reads all of its formats but TIFF as fully as ffmpeg does, so for them its word is the last.
    const isUnknown = /unsupported image format|is empty/i.test(messageOf(error));
    if (!isUnknown && !/^(II|MM)/.test(bytes.toString("latin1", 0, 2))) throw error;
    return renderRaw(await decodeWithFfmpeg(bytes, reading.signal), reading.canvas);
  }
}

export async function readStill(name: string, bytes: Buffer, reading: Reading): Promise<Still> {
  try {
    if (!reading.premultiplied) return await decode(bytes, reading);
    return await renderRaw(await decode(bytes, { signal: reading.signal }), reading.canvas, true);
  } catch (error) {
    reading.signal.throwIfAborted();
    if (error instanceof UnknownFormat) throw refusal({ name }, "is not an image in any format that is known here");
    throw refusal({ name }, `cannot be read: ${messageOf(error).split("\n")[0]}`);
  }
}
