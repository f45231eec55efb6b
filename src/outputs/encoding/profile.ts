import { Fault } from "../../base/fault.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { OutputOf, Picture } from "../../scene/output.ts";
import type { Size } from "../../scene/values.ts";
import { hasAlpha, naturalSize } from "../picture.ts";
import type { Programme } from "../programme.ts";
import { checkLoudness } from "../sound.ts";
import { type DelayLimits, type Reordering, reorderingOf } from "./b-frames.ts";
import { checkBroadcast } from "./broadcast.ts";

export type Encoding = Pick<OutputOf<"file">, "video" | "audio" | "picture"> &
  Omit<DelayLimits, "video"> & { muxRate?: number };
type Video = NonNullable<Encoding["video"]>;
export type VideoCodec = NonNullable<Video["codec"]>;
export type AudioCodec = "aac" | "opus" | "pcm";

/** What a container or a protocol can hold. The first video codec is its usual one. */
export interface Carrier {
  name: string;
  video: [VideoCodec, ...VideoCodec[]];
  audio: AudioCodec;
  alpha?: VideoCodec[];
  /** Its time stamps cannot begin at the channel's running time. */
  startsAtZero?: boolean;
}

/** Encoding settings with every default filled in. Outputs with equal profiles share an encoder. */
export interface Profile {
  video: Size &
    Reordering & {
      codec: VideoCodec;
      /** kbit/s. Without one, the quality is constant. */
      bitrate?: number;
      /** Padded up to the bit rate. */
      cbr: boolean;
      /** It keeps close to the bit rate, for a link that has little more. */
      shortBuffer: boolean;
      /** Each frame is two of the channel's, as fields. */
      interlaced: boolean;
      /** Naming one asks for the software encoder. */
      preset?: Video["preset"];
      /** The most frames from one keyframe to the next. */
      gop: number;
      alpha: boolean;
      /** Left out for the composite, which without `alpha` is the fill as well. */
      picture?: Picture;
    };
  audio: { codec: AudioCodec; bitrate: number; loudness?: number };
}

const KEYFRAME_INTERVAL = 2;

/** 6000 kbit/s at 1080p30. Larger and faster pictures need fewer bits for each pixel. */
function usualBitrate({ width, height }: Size, fps: number): number {
  const share = (width * height * fps) / (1920 * 1080 * 30);
  return Math.max(200, Math.round(60 * share ** 0.75) * 100);
}

/** A side that is left out keeps the canvas's shape. */
function sizeOf({ width, height, interlaced }: Video, programme: Programme, picture?: Picture): Size {
  const canvas = naturalSize(programme.canvas, picture);
  const widthStep = picture === "side-by-side" ? 4 : 2;
  if (width && width % widthStep !== 0) {
    throw new Fault(
      "invalid",
      `side by side, each half must be even, so 4 must divide the width ${width}`,
      "video.width",
    );
  }
  const even = (side: number, step = 2): number => Math.max(step, step * Math.round(side / step));
  const scale = width ? width / canvas.width : height ? height / canvas.height : 1;
  return {
    width: width ?? even(canvas.width * scale, widthStep),
    height: height ?? even(canvas.height * scale, interlaced ? 4 : 2),
  };
}

export function profileOf(output: Encoding, carrier: Carrier, programme: Programme): Profile {
  const { video = {}, audio = {}, picture } = output;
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
  const size = sizeOf(video, programme, picture);
  const profile: Profile = {
    video: {
      ...size,
      codec,
      bitrate: video.bitrate ?? (programme.stepped && !cbr ? undefined : usualBitrate(size, fps)),
      cbr,
      shortBuffer: cbr || output.muxRate !== undefined,
      interlaced,
      preset: video.preset,
      ...reorderingOf(programme.stepped ? {} : output, codec, fps),
      gop: Math.max(1, Math.round((video.keyframeInterval ?? KEYFRAME_INTERVAL) * fps)),
      alpha: hasAlpha(programme, picture) && Boolean(carrier.alpha?.includes(codec)),
      picture: picture === "composite" || picture === "fill" ? undefined : picture,
    },
    audio: {
      codec: carrier.audio,
      bitrate: audio.bitrate ?? (programme.stepped ? 256 : 128),
      loudness: audio.loudness,
    },
  };
  checkBroadcast(profile.video, framesPerSecond(programme.rate));
  checkLoudness(profile.audio);
  return profile;
}
