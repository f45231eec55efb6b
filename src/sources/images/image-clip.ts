import { Socket } from "node:net";
import { pipeline } from "node:stream/promises";
import { messageOf } from "../../base/fault.ts";
import { webpFrames } from "../../gst/webp-animation.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Size } from "../../scene/values.ts";
import type { MediaFile } from "../media/media-file.ts";
import type { RawClip, RawTrack } from "../media/raw-decoder.ts";
import { refusal } from "../media/refusal.ts";
import { imageKindOf } from "./kinds.ts";
import { loadSharp, MOST_IMAGE_BYTES, readStill } from "./still.ts";

interface Animation extends Size {
  opaque: boolean;
  /** Seconds for each frame. */
  delays: number[];
  frames(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/** Repeats each frame for as many of the channel's as it lasts. */
async function* atRate({ delays, frames }: Animation, fps: number, from: number): AsyncGenerator<Buffer> {
  let [given, end, index] = [Math.round(from * fps), 0, 0];
  for await (const pixels of frames()) {
    end += delays[index++] ?? 0;
    for (; given < Math.max(1, Math.round(end * fps)); given++) yield pixels;
  }
}

function clipOf(animation: Animation, rate: FrameRate): RawClip {
  const { width, height, opaque, delays } = animation;
  const track: RawTrack = {
    kind: "video",
    name: "the picture",
    caps: `video/x-raw,format=${opaque ? "RGBx" : "RGBA"},width=${width},height=${height},framerate=${rate.num}/${rate.den}`,
    rate: framesPerSecond(rate),
    unitBytes: 4 * width * height,
    supply: (from, fd, signal) =>
      pipeline(atRate(animation, track.rate, from), new Socket({ fd, readable: false }), { signal }),
  };
  return { duration: sum(delays) || undefined, tracks: [track], unplayed: [] };
}

async function webpAnimation(bytes: Buffer): Promise<Animation> {
  const { width, height, hasAlpha, delay = [] } = await (await loadSharp())(bytes).metadata();
  // As in browsers, a frame with next to no delay lasts a tenth of a second.
  const delays = delay.map((milliseconds) => (milliseconds <= 10 ? 0.1 : milliseconds / 1000));
  return { width, height, opaque: !hasAlpha, delays, frames: () => webpFrames(bytes, width * height * 4) };
}

/** Motion JPEG is one JPEG after another. A photograph may have a few, for its depth or its HDR. */
function isMotionJpeg(bytes: Buffer): boolean {
  const joint = Buffer.of(0xff, 0xd9, 0xff, 0xd8);
  let joints = 0;
  for (let at = bytes.indexOf(joint); at >= 0 && joints < 5; at = bytes.indexOf(joint, at + 1)) joints++;
  return bytes[0] === 0xff && joints === 5;
}

/** An image as a clip, if it is of a kind that ffmpeg reads less well than `readStill`, or not at all. */
export async function imageClip(
  name: string,
  file: MediaFile,
  rate: FrameRate,
  signal: AbortSignal,
): Promise<RawClip | undefined> {
  const kind = file.head.toString("latin1", 0, 4) === "v/1\x01" ? "still" : imageKindOf(file.head);
  if (!kind || kind === "gif" || kind === "animation" || file.size > MOST_IMAGE_BYTES) return undefined;
  const bytes = await file.read(0, file.size);
  if (isMotionJpeg(bytes)) return undefined;
  if (kind === "webp-animation") {
    const refuse = (error: unknown): Promise<never> =>
      Promise.reject(refusal({ name }, `cannot be read: ${messageOf(error).split("\n")[0]}`));
    return clipOf(await webpAnimation(bytes).catch(refuse), rate);
  }
  const { pixels, ...shape } = await readStill(name, bytes, { signal });
  return clipOf({ ...shape, delays: [], frames: () => [pixels] }, rate);
}
