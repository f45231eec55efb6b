import { pixelAspectOf } from "../../gst/caps.ts";
import { type FrameRate, parseFrameRate } from "../../scene/frame-rate.ts";
import { Decoding } from "./decoding.ts";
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
}

/** Opens a clip as a `media` source would, and says what it holds. Call `initGStreamer` first. */
export async function probeMedia(url: string): Promise<MediaFacts> {
  const decoding = new Decoding(originOf({ url }));
  try {
    await decoding.open();
    const { video, audio } = decoding.pads;
    const fields = video?.caps?.fields ?? {};
    const sides = [Math.round(Number(fields.width ?? 0) * pixelAspectOf(fields)), Number(fields.height ?? 0)];
    const [width = 0, height = 0] = /90|270/.test(video?.tag("image-orientation") ?? "") ? sides.reverse() : sides;
    const rate = parseFrameRate(String(fields.framerate));
    return { width, height, rate, ...(await decoding.extent()), hasVideo: width > 0, hasAudio: audio !== undefined };
  } finally {
    await decoding.dispose();
  }
}
