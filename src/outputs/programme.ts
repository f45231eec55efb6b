import type { IceSettings } from "../gateway/protocol.ts";
import type { Fan } from "../gst/fan.ts";
import type { Happening } from "../scene/event.ts";
import type { FrameRate } from "../scene/frame-rate.ts";
import type { Output } from "../scene/output.ts";
import type { Size } from "../scene/values.ts";

/** A channel's mixed picture and sound: one buffer of each for every frame. */
export interface Programme {
  fan: Fan;
  canvas: Size;
  rate: FrameRate;
  /** The instant of the first frame, on `monotonicNow`'s clock. */
  epoch: number;
  /** I420 is BT.709 with limited range. GBRA has straight alpha. The sound is 48 kHz stereo F32LE. */
  format: "I420" | "GBRA";
  /** The channel is off the clock, as for `webkeyer render`: no frame may be dropped, and nothing is tried again. */
  stepped: boolean;
}

export interface OutputSettings {
  /** A `path` in it is absolute, and the service has checked it. */
  output: Output;
  /** A folder of this output's own: for its playlist and segments, and for what it must remember over a restart. */
  folder: string;
  ice?: IceSettings;
}

export type OutputEvent = Happening<
  "output.state" | "file.opened" | "file.closed" | "queue.overrun" | "queue.underrun"
>;

export const PLAYLIST_NAMES = { hls: "index.m3u8", dash: "manifest.mpd" } as const;
export type PlaylistType = keyof typeof PLAYLIST_NAMES;
