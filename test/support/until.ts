import { setTimeout as pause } from "node:timers/promises";

/** Only a failing test waits this long, so it is far more than a busy machine needs. */
export const PATIENCE = 40;

/**
 * Waits until `check` gives something truthy without throwing, and returns that. An `expect` inside `check` therefore
 * only says what to wait for: it cannot show that something held all along.
 */
export async function until<T>(check: () => T | Promise<T>, seconds = PATIENCE) {
  const began = performance.now();
  for (;;) {
    // Taken before the check, so that the last look comes after the deadline, however long the machine has stalled.
    const waited = performance.now() - began;
    try {
      const result = await check();
      if (result) return result;
      throw new Error(`still not true: ${check}`);
    } catch (error) {
      if (waited > seconds * 1000) throw error;
    }
    // Asking costs processor time, which what is waited for needs.
    await pause(Math.min(25 + waited / 10, 200));
  }
}
