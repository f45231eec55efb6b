import { vi } from "vitest";

/** Waits until `check` gives something truthy without throwing, and returns that. */
export function until<T>(check: () => T | Promise<T>, seconds = 20) {
  const attempt = async () => {
    const result = await check();
    if (!result) throw new Error(`still not true: ${check}`);
    return result;
  };
  return vi.waitFor(attempt, { timeout: seconds * 1000, interval: 50 });
}
