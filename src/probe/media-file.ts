import { Fault, messageOf } from "../base/fault.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { FileFacts } from "../scene/replies.ts";
import { STILL_ENDING } from "../scene/shorthand.ts";
import type { Size } from "../scene/values.ts";
import { SAFE_FORMATS } from "../sources/ffmpeg/formats.ts";
import { type Contents, inspect, UnknownFormat } from "../sources/ffmpeg/inspect.ts";
import { comesWithAlpha, constantRate, lengthOf, meanRate, planPicture, shownSize } from "../sources/ffmpeg/picture.ts";
import { inputArguments, MissingFfmpeg, outputOf } from "../sources/ffmpeg/run.ts";
import { imageKindOf } from "../sources/images/kinds.ts";
import { loadSharp, MOST_IMAGE_BYTES, readStill, type Still } from "../sources/images/still.ts";
import { type MediaFile, openLocalFile } from "../sources/media/media-file.ts";

const THUMBNAIL: Size = { width: 256, height: 144 };
/** Shows both black and white graphics. */
const BEHIND_ALPHA = "#606060";
/** Clips often open on black, so the thumbnail is from a quarter of the way in, or from this many seconds. */
const POSTER_SECONDS = 2;
const READING_SECONDS = 30;

/** A file that cannot be read is `invalid`. Any other fault is not the file's. */
async function reading<T>(path: string, read: (file: MediaFile, signal: AbortSignal) => Promise<T>): Promise<T> {
  const done = new AbortController();
  const timer = setTimeout(() => done.abort(), READING_SECONDS * 1000);
  try {
    const file = await openLocalFile(path, done).catch((error) => {
      throw new Fault("unavailable", messageOf(error));
    });
    return await read(file, done.signal).catch((error) => {
      if (done.signal.aborted) throw new Fault("timeout", `it could not be read within ${READING_SECONDS} s`);
      const message = error instanceof UnknownFormat ? "it is in no format that is known here" : messageOf(error);
      throw new Fault(
        error instanceof MissingFfmpeg || / ended by /.test(message) ? "unavailable" : "invalid",
        message,
      );
    });
  } finally {
    clearTimeout(timer);
    done.abort();
  }
}

function isImage(path: string, { head, size }: MediaFile): boolean {
  const kind = imageKindOf(head);
  const isAnimation = kind === "gif" || kind === "animation";
  return !isAnimation && STILL_ENDING.test(path) && size <= MOST_IMAGE_BYTES;
}

async function contentsOf(file: MediaFile, signal: AbortSignal): Promise<Contents> {
  return inspect(await file.forFfmpeg(), file.head, SAFE_FORMATS, signal);
}

async function imageSize(bytes: Buffer, signal: AbortSignal): Promise<Size> {
  const sharp = await loadSharp();
  const { width, height } = await sharp(bytes)
    .metadata()
    .then(
      ({ autoOrient }) => autoOrient,
      () => readStill("it", bytes, { signal }),
    );
  return { width, height };
}

export function describeFile(path: string): Promise<FileFacts> {
  return reading(path, async (file, signal) => {
    if (isImage(path, file)) return imageSize(await file.read(0, file.size), signal);
    const contents = await contentsOf(file, signal);
    const { picture, sounds, isStill } = contents;
    if (!picture?.width && sounds.length === 0) throw new Error("it has no picture or sound that can be played");
    const rate = picture && !isStill ? (constantRate(contents, picture) ?? meanRate(picture)) : undefined;
    const length = isStill ? undefined : lengthOf(contents);
    return {
      duration: length && Number(length.toFixed(6)),
      ...(rate && { fps: Number(framesPerSecond(rate).toFixed(3)), rate: `${rate.num}/${rate.den}` }),
      ...(picture?.width && { ...shownSize(picture), alpha: comesWithAlpha(contents, picture) }),
      audio: sounds.length > 0,
    };
  });
}

function fitted({ width, height }: Size): Size {
  const scale = Math.min(1, THUMBNAIL.width / width, THUMBNAIL.height / height);
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

async function posterOf(file: MediaFile, signal: AbortSignal): Promise<Omit<Still, "opaque">> {
  const [contents, input] = [await contentsOf(file, signal), await file.forFfmpeg()];
  if (!contents.picture?.width) throw new Error("it has no picture");
  const { width, height } = fitted(shownSize(contents.picture));
  const { options, graph } = planPicture(contents, contents.picture, { num: 25, den: 1 });
  // Decoding from the start needs no index. A file that was cut short may not reach that far.
  for (const seconds of [Math.min(POSTER_SECONDS, (contents.duration ?? 0) / 4), 0]) {
    const filters = `${graph},trim=start=${seconds.toFixed(3)},scale=${width}:${height},format=rgba`;
    const output = ["-filter_complex", filters, "-an", "-frames:v", "1", "-f", "rawvideo", "pipe:1"];
    const args = ["-threads", "1", ...contents.options, ...options, ...inputArguments(input), ...output];
    const pixels = await outputOf("ffmpeg", args, { input, signal });
    if (pixels.length === width * height * 4) return { width, height, pixels };
  }
  throw new Error("its picture cannot be decoded");
}

/** As JPEG. */
export function drawThumbnail(path: string): Promise<Uint8Array> {
  return reading(path, async (file, signal) => {
    const { pixels, width, height } = isImage(path, file)
      ? await readStill("it", await file.read(0, file.size), { signal, canvas: THUMBNAIL })
      : await posterOf(file, signal);
    const sharp = await loadSharp();
    return sharp(pixels, { raw: { width, height, channels: 4 } })
      .resize({ ...fitted({ width, height }), fit: "fill" })
      .flatten({ background: BEHIND_ALPHA })
      .jpeg()
      .toBuffer();
  });
}
