import type { Played } from "./sound/span.ts";

/** The global under which each document of a stepped page has its clock. */
export const STEPPED_CLOCK = "__webkeyerClock";

/** A step is `advance`, a frame of the browser's to send the animations' events, then `draw`. */
export interface SteppedClock {
  /** How long the render is expected to last. It is set before the page's scripts run. */
  seconds: number;
  /** Runs timers, animations and media from one instant of the render to another, in milliseconds. Gives their sound. */
  advance(from: number, to: number): Promise<Played | undefined>;
  /** Runs the `requestAnimationFrame` callbacks, and settles. */
  draw(): Promise<void>;
  /** Resolves when fonts and video frames are ready to be shown. */
  settle(): Promise<void>;
  /** Fetches a file as the page would, and gives it as base64. */
  download(url: string): Promise<string>;
  /** Resolves when the page's own requests have been answered, or after so many seconds. */
  finishRequests(seconds: number): Promise<void>;
  /** Has the render warn that it lacks this sound. */
  leaveOut(what: string): void;
  /** How many `withClockRunning` calls are waiting. */
  waiting: number;
}

function steppedClock(): SteppedClock | undefined {
  return Reflect.get(globalThis, STEPPED_CLOCK);
}

/** For loading that may wait for a timer or an animation: a stepped page's clock runs, before frame 0, until it is done. */
export async function withClockRunning<T>(work: T | Promise<T>): Promise<T> {
  const clock = steppedClock();
  if (!clock) return work;
  clock.waiting++;
  try {
    return await work;
  } finally {
    clock.waiting--;
  }
}
