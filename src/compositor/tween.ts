import type { Transition } from "../scene/values.ts";
import { EASINGS } from "./easing.ts";

/** A change that shows first on frame `start` and is complete on frame `end`. Without a transition it is a cut. */
export class Tween {
  readonly end: number;

  constructor(
    readonly start: number,
    fps: number,
    readonly transition?: Transition,
  ) {
    this.end = start + Math.max(0, Math.round((transition?.duration ?? 0) * fps) - 1);
  }

  static cut(frame: number): Tween {
    return new Tween(frame, 0);
  }

  /** From 0, before the change, to 1. Some easings overshoot either end. */
  progress(frame: number): number {
    if (frame >= this.end) return 1;
    if (frame < this.start) return 0;
    return EASINGS[this.transition?.easing ?? "linear"]((frame - this.start + 1) / (this.end - this.start + 1));
  }

  /** The progress without its overshoot, for what must not pass its goal, such as loudness. */
  share(frame: number): number {
    return Math.min(1, Math.max(0, this.progress(frame)));
  }
}
