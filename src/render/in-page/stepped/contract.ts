/** The global under which each document of a stepped page has its clock. */
export const STEPPED_CLOCK = "__webkeyerClock";

/** A step is `advance`, a frame of the browser's to send the animations' events, `draw`, then `settle`. */
export interface SteppedClock {
  /** Runs timers, animations and media from one instant of the render to another, in milliseconds. */
  advance(from: number, to: number): Promise<void>;
  /** Runs the `requestAnimationFrame` callbacks. */
  draw(): Promise<void>;
  /** Resolves when fonts and video frames are ready to be shown. */
  settle(): Promise<void>;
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
