import type { Size } from "../../scene/values.ts";
import { STILL_FORMATS } from "../ffmpeg/formats.ts";
import { inspect } from "../ffmpeg/inspect.ts";
import { hasAlpha } from "../ffmpeg/picture.ts";
import { inputArguments, outputOf } from "../ffmpeg/run.ts";
import { openBytes } from "../media/media-file.ts";

/** The same limit as libvips has here. */
const MOST_PIXELS = 0x3fff ** 2;
const TO_SRGB = "if(lt(val/maxval,0.0031308),12.92*val,maxval*(1.055*pow(val/maxval,1/2.4)-0.055))";

/** An EXR holds linear light times alpha, but for those that ffmpeg writes, which hold whatever it was given. */
function filtersFor(codec: string | undefined, head: Buffer, withAlpha: boolean): string {
  if (codec !== "exr" || head.includes("writer\0string\0\x04\0\0\0lavc")) return "null";
  const curve = ["r", "g", "b"].map((part) => `${part}='${TO_SRGB}'`).join(":");
  return `format=gbrap16le,${withAlpha ? "unpremultiply=inplace=1," : ""}lutrgb=${curve}`;
}

/** Decodes the formats that libvips lacks, to RGBA. It rejects with `UnknownFormat` for what is no picture. */
export async function decodeWithFfmpeg(
  bytes: Buffer,
  stop: AbortSignal,
): Promise<Size & { pixels: Buffer; opaque: boolean }> {
  const done = new AbortController();
  const signal = AbortSignal.any([stop, done.signal]);
  try {
    const file = await openBytes(bytes, { signal });
    const input = await file.forFfmpeg();
    const { picture, options } = await inspect(input, file.head, STILL_FORMATS, signal);
    const { width = 0, height = 0 } = picture ?? {};
    if (!picture?.pix_fmt || width * height === 0) throw new Error("it is damaged or incomplete");
    if (width * height > MOST_PIXELS) throw new Error("it has too many pixels");
    const graph = `[0:${picture.index}]${filtersFor(picture.codec_name, file.head, hasAlpha(picture))}`;
    const output = ["-filter_complex", graph, "-frames:v", "1", "-pix_fmt", "rgba", "-f", "rawvideo", "pipe:1"];
    const args = ["-xerror", "-noautorotate", ...options, ...inputArguments(input), ...output];
    const pixels = await outputOf("ffmpeg", args, { input, signal });
    if (pixels.length !== width * height * 4) throw new Error("it is damaged or incomplete");
    return { width, height, pixels, opaque: !hasAlpha(picture) };
  } finally {
    done.abort();
  }
}
