import { monotonicNow } from "../base/time.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { Programme } from "./programme.ts";

type Timing = Pick<Programme, "rate" | "epoch">;

/** Where two of a channel's frames may be the fields of one, only every other can be a keyframe of all its outputs. */
export function keyframeStep({ rate }: Timing): number {
  return framesPerSecond(rate) > 49 ? 2 : 1;
}

/** The first frame, at least `seconds` from now, that every encoder can make a keyframe of. */
export function frameAfter(programme: Timing, seconds: number): number {
  const step = keyframeStep(programme);
  return step * Math.ceil(((monotonicNow() - programme.epoch + seconds) * framesPerSecond(programme.rate)) / step);
}
