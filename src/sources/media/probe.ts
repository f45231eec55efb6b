import { pixelAspectOf } from "../../gst/caps.ts";
import { type FrameRate, parseFrameRate } from "../../scene/frame-rate.ts";
import { DecoderChoice } from "./decoder-choice.ts";
import { originOf } from "./origin.ts";

export interface MediaFacts {
  /** As it is shown, after rotation and pixel aspect; 0 with no picture. */
  width: number;
  height: number;
  /** Nothing when the rate varies. */
  rate?: FrameRate;
  duration?: number;
  hasVideo: boolean;
  hasAudio: boolean;
  /** The tracks that cannot be played, each with the reason. */
  unplayed: string[];
}

/** Opens a clip as a `media` source would, and says what it holds. Call `initGStreamer` first. */
export async function probeMedia(url: string): Promise<MediaFacts> {
  const decoders = new DecoderChoice(originOf({ url }), { rate: { num: 30, den: 1 } });
  const decoding = await decoders.open();
  try {
    const { video, audio } = decoding.pads;
    const { hasOwnRate, unplayed } = decoding.decoder;
    const fields = video?.caps?.fields ?? {};
    const sides = [Math.round(Number(fields.width ?? 0) * pixelAspectOf(fields)), Number(fields.height ?? 0)];
    const [width = 0, height = 0] = /90|270/.test(video?.tag("image-orientation") ?? "") ? sides.reverse() : sides;
    const rate = hasOwnRate ? parseFrameRate(String(fields.framerate)) : undefined;
    const duration = (await decoders.measure(decoding).catch(() => undefined)) ?? (await decoding.extent())?.duration;
    return { width, height, rate, duration, hasVideo: width > 0, hasAudio: audio !== undefined, unplayed };
  } finally {
    await decoding.dispose();
  }
}
