import type { Clock } from "./clock.ts";
import { Fault } from "./fault.ts";
import { systemClock } from "./time.ts";

const FIRST_PAUSE = 0.25;
const LONGEST_PAUSE = 8;
/** An attempt that lasted this long counts as healthy, and the pauses start short again. */
const HEALTHY_AFTER = 10;

export interface Supervision {
  signal: AbortSignal;
  clock?: Clock;
  /** Runs one disposable instance. It rejects when the instance fails, and resolves when its work is over. */
  attempt(): Promise<void>;
  /** Hears of each failure. Returning `false` gives up. */
  onFailure(fault: Fault): boolean | undefined;
}

/** Runs `attempt` again after each failure, with back-off, until it resolves or `signal` aborts. */
export async function supervise({ signal, attempt, onFailure, clock = systemClock }: Supervision): Promise<void> {
  let pause = FIRST_PAUSE;
  while (!signal.aborted) {
    const began = clock.now();
    try {
      return await attempt();
    } catch (error) {
      if (signal.aborted || onFailure(Fault.from(error)) === false) return;
    }
    if (clock.now() - began > HEALTHY_AFTER) pause = FIRST_PAUSE;
    await clock.sleep(pause, signal);
    pause = Math.min(pause * 2, LONGEST_PAUSE);
  }
}
