import { framesPerSecond } from "../scene/frame-rate.ts";
import type { Programme } from "./programme.ts";

/** Seconds for which the first output waits for others, and that the last must have left to get its keyframe. */
const WAIT = 0.6;
const LEAST_NOTICE = 0.1;

/** Has a fill and a key that are started together begin on one frame, since many formats count time from their first. */
export class CommonStart {
  private time = Number.NEGATIVE_INFINITY;

  constructor(private readonly programme: Programme) {}

  /** The channel's running time at which an output that is ready now is to begin. */
  join(): number {
    const { fan, rate } = this.programme;
    const [now, fps] = [fan.position, framesPerSecond(rate)];
    if (this.time < now + LEAST_NOTICE) this.time = now + Math.ceil(WAIT * fps) / fps;
    return this.time;
  }
}
