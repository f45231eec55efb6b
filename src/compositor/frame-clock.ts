import { monotonicNow } from "../base/time.ts";
import { allowFrames } from "../gst/frame-gate.ts";
import type { Properties } from "../gst/object.ts";
import { nanoseconds } from "../gst/sample.ts";
import { type FrameRate, framesPerSecond } from "../scene/frame-rate.ts";

/** Numbers a channel's frames, and ties them to instants on the monotonic clock. */
export class FrameClock {
  readonly fps: number;
  /** The instant of frame 0. Frames lie on one grid for the whole machine, so pages can draw just ahead of it. */
  readonly epoch: number;
  private allowed = 0;

  /** A `stepped` clock moves only through `allow`. */
  constructor(
    readonly rate: FrameRate,
    readonly stepped: boolean,
  ) {
    this.fps = framesPerSecond(rate);
    this.epoch = Math.ceil(monotonicNow() * this.fps) / this.fps;
    if (stepped) allowFrames(0);
  }

  /** The first frame that has not begun. */
  get next(): number {
    return this.stepped ? this.allowed : Math.max(0, Math.floor((monotonicNow() - this.epoch) * this.fps) + 1);
  }

  /** The properties that put a `wkfeedsrc` on this clock. */
  get timing(): Properties {
    return { "rate-num": this.rate.num, "rate-den": this.rate.den, epoch: nanoseconds(this.epoch) };
  }

  allow(count: number, options?: { last: boolean }): void {
    this.allowed = count;
    allowFrames(count, options);
  }

  instantOf(frame: number): number {
    return this.epoch + frame / this.fps;
  }

  frameAt(instant: number): number {
    return Math.round((instant - this.epoch) * this.fps);
  }

  /** A running time between `frame` and the one before, which rounding cannot move to the wrong side of either. */
  justBefore(frame: number): number {
    return Math.max(0, (frame - 0.5) / this.fps);
  }
}
