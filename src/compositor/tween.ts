import type { Transition } from "../scene/values.ts";

type Easing = Transition["easing"];

/** The control points that CSS gives these names. */
const CURVES: Record<Exclude<Easing, "linear">, [x1: number, y1: number, x2: number, y2: number]> = {
  ease: [0.25, 0.1, 0.25, 1],
  "ease-in": [0.42, 0, 1, 1],
  "ease-out": [0, 0, 0.58, 1],
  "ease-in-out": [0.42, 0, 0.58, 1],
};

function bezier(t: number, first: number, second: number): number {
  return 3 * t * (1 - t) * ((1 - t) * first + t * second) + t ** 3;
}

function ease(easing: Easing, progress: number): number {
  if (easing === "linear") return progress;
  const [x1, y1, x2, y2] = CURVES[easing];
  let t = 0.5;
  for (let step = 0.25; step > 1e-6; step /= 2) t += bezier(t, x1, x2) < progress ? step : -step;
  return bezier(t, y1, y2);
}

/** A change that shows first on frame `start` and is complete on frame `end`. Without a transition it is a cut. */
export class Tween {
  readonly end: number;

  constructor(
    readonly start: number,
    fps: number,
    private readonly transition?: Transition,
  ) {
    this.end = start + Math.max(0, Math.round((transition?.duration ?? 0) * fps) - 1);
  }

  /** From 0, before the change, to 1. */
  progress(frame: number): number {
    if (frame >= this.end) return 1;
    if (frame < this.start) return 0;
    return ease(this.transition?.easing ?? "linear", (frame - this.start + 1) / (this.end - this.start + 1));
  }
}
