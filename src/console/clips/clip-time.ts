import type { MediaSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Codec } from "../form/codecs.ts";

/** Such as `1:02.50`, or `1:00:02.50`. */
export function clipTime(seconds: number, decimals = 0): string {
  const whole = 10 ** decimals;
  const ticks = Math.round(Math.max(0, seconds) * whole);
  const minutes = Math.floor(ticks / (60 * whole));
  const rest = ((ticks % (60 * whole)) / whole).toFixed(decimals).padStart(decimals > 0 ? decimals + 3 : 2, "0");
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

/** A countdown reads zero only when the time is up. */
export function countdown(seconds: number): string {
  return `−${clipTime(Math.ceil(seconds - 0.001))}`;
}

export const CLIP_TIME: Codec = {
  format: (value) => (typeof value === "number" ? clipTime(value, 3).replace(/\.?0+$/, "") : ""),
  parse(text): number | undefined {
    const time = text.trim().replace(",", ".");
    if (!time) return undefined;
    if (!/^(\d+(:[0-5]?\d){0,2}(\.\d*)?|\.\d+)$/.test(time))
      throw new Error("must be seconds, or a time such as 1:02.5");
    return time.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
  },
};

export interface Playhead {
  position: number;
  remaining: number;
}

/** Where a clip is, `age` seconds after its status was read. */
export function playheadAfter(status: LayerStatus, source: Partial<MediaSource>, age: number): Playhead {
  const { position = 0, remaining = 0, paused, state } = status;
  const played = state === "live" && !paused ? age : 0;
  const length = position + remaining - (source.start ?? 0);
  const loops = source.loop && played > remaining && length > 0;
  const left = loops ? length - ((played - remaining) % length) : Math.max(0, remaining - played);
  return { position: position + remaining - left, remaining: left };
}
