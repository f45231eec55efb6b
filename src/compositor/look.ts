import { LIMITS } from "../scene/limits.ts";
import type { Box, Size } from "../scene/values.ts";
import type { Placement } from "./protocol.ts";

const NO_CROP = { left: 0, top: 0, right: 0, bottom: 0 };

/** A placement as plain numbers, so that any two can be mixed. */
export interface Look {
  box: Box;
  mask: Box;
  crop: typeof NO_CROP;
  /** Each way to fit has a weight. */
  fit: Record<Placement["fit"], number>;
  levels: { opacity: number; gain: number };
}

export function lookOf({ box, mask, crop, fit, opacity, visible, volume, muted }: Placement, canvas: Size): Look {
  const whole = { x: 0, y: 0, width: canvas.width, height: canvas.height };
  return {
    box: box ?? whole,
    mask: mask ?? whole,
    crop: crop ?? NO_CROP,
    fit: { contain: 0, cover: 0, stretch: 0, [fit]: 1 },
    levels: { opacity: visible ? opacity : 0, gain: visible && !muted ? volume : 0 },
  };
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

function mix<T extends Record<keyof T, number>>(from: T, to: T, progress: number): T {
  const keys = Object.keys(from) as (keyof T)[];
  return Object.fromEntries(keys.map((key) => [key, from[key] + (to[key] - from[key]) * progress])) as T;
}

function withinLimits({ x, y, width, height }: Box): Box {
  const most = LIMITS.boxSide;
  return {
    x: clamp(x, -most, most),
    y: clamp(y, -most, most),
    width: clamp(width, 0, most),
    height: clamp(height, 0, most),
  };
}

/** Edges follow an overshoot as far as their limits. The rest stops at its goal: a fade must not flash or blare. */
export function mixLooks(from: Look, to: Look, progress: number): Look {
  if (progress === 1) return to;
  const share = clamp(progress, 0, 1);
  const { left, top, right, bottom } = mix(from.crop, to.crop, progress);
  return {
    box: withinLimits(mix(from.box, to.box, progress)),
    mask: withinLimits(mix(from.mask, to.mask, progress)),
    crop: { left: clamp(left, 0, 1), top: clamp(top, 0, 1), right: clamp(right, 0, 1), bottom: clamp(bottom, 0, 1) },
    fit: mix(from.fit, to.fit, share),
    levels: mix(from.levels, to.levels, share),
  };
}
