import { Fault } from "../../base/fault.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { OutputOf } from "../../scene/output.ts";
import type { Size } from "../../scene/values.ts";
import type { Programme } from "../programme.ts";
import { checkBroadcast } from "./broadcast.ts";

export type Encoding = Pick<OutputOf<"file">, "video" | "audio">;
type Video = NonNullable<Encoding["video"]>;
export type VideoCodec = NonNullable<Video["codec"]>;
export type AudioCodec = "aac" | "opus" | "pcm";

/** What a container or a protocol can hold. The first video codec is its usual one. */
export interface Carrier {
  name: string;
  video: [VideoCodec, ...VideoCodec[]];
  audio: AudioCodec;
  alpha?: VideoCodec[];
}

/** Encoding settings with every default filled in. Outputs with equal profiles share an encoder. */
export interface Profile {
  video: Size & {
    codec: VideoCodec;
    /** kbit/s. Without one, the quality is constant. */
    bitrate?: number;
    /** Padded up to the bit rate. */
    cbr: boolean;
    /** Each frame is two of the channel's, as fields. */
    interlaced: boolean;
    /** Naming one asks for the software encoder. */
    preset?: Video["preset"];
    /** The most frames from one keyframe to the next. */
    gop: number;
    alpha: boolean;
  };
  audio: { codec: AudioCodec; bitrate: number };
}

const KEYFRAME_INTERVAL = 2;

/** 6000 kbit/s at 1080p30. Larger and faster pictures need fewer bits for each pixel. */
function usualBitrate({ width, height }: Size, fps: number): number {
  const share = (width * height * fps) / (1920 * 1080 * 30);
  return Math.max(200, Math.round(60 * share ** 0.75) * 100);
}

/** A side that is left out keeps the canvas's shape. */
function sizeOf({ width, height, interlaced }: Video, canvas: Size): Size {
  const even = (side: number, step = 2): number => Math.max(step, step * Math.round(side / step));
  const scale = width ? width / canvas.width : height ? height / canvas.height : 1;
  return {
    width: width ?? even(canvas.width * scale),
    height: height ?? even(canvas.height * scale, interlaced ? 4 : 2),
  };
}

export function profileOf({ video = {}, audio = {} }: Encoding, carrier: Carrier, programme: Programme): Profile {
  const codec = video.codec ?? carrier.video[0];
  if (!carrier.video.includes(codec)) {
    throw new Fault(
      "invalid",
      `${carrier.name} cannot carry ${codec}: use ${carrier.video.join(" or ")}`,
      "video.codec",
    );
  }
  const [cbr, interlaced] = [video.rateControl === "cbr", Boolean(video.interlaced)];
  const fps = framesPerSecond(programme.rate) / (interlaced ? 2 : 1);
  const size = sizeOf(video, programme.canvas);
  const profile: Profile = {
    video: {
      ...size,
      codec,
      bitrate: video.bitrate ?? (programme.stepped && !cbr ? undefined : usualBitrate(size, fps)),
      cbr,
      interlaced,
      preset: video.preset,
      gop: Math.max(1, Math.round((video.keyframeInterval ?? KEYFRAME_INTERVAL) * fps)),
      alpha: programme.format === "GBRA" && Boolean(carrier.alpha?.includes(codec)),
    },
    audio: { codec: carrier.audio, bitrate: audio.bitrate ?? (programme.stepped ? 256 : 128) },
  };
  checkBroadcast(profile.video, framesPerSecond(programme.rate));
  return profile;
}
