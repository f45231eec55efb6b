import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { sleep } from "../../base/time.ts";

/** A `Date` header has whole seconds and takes time to arrive, so a smaller difference says nothing. */
const LEAST_SKEW_MS = 3000;
const LONGEST_REST_SECONDS = 3;

/** Whether this tab is in view. */
export const watched = signal(!document.hidden);
document.addEventListener("visibilitychange", () => {
  watched.value = !document.hidden;
});

/** The service's clock, which is the one that schedules follow. It moves on each second. */
export const now = signal(Date.now());
let skewMs = 0;
let lastSkewMs = 0;

export function noteServiceTime(instant: number): void {
  if (Number.isNaN(instant)) return;
  const seen = instant + 500 - Date.now();
  // One late answer must not move the clock, so two in a row have to agree.
  if (Math.abs(seen - lastSkewMs) < LEAST_SKEW_MS && Math.abs(seen - skewMs) >= LEAST_SKEW_MS) skewMs = seen;
  lastSkewMs = seen;
}

function tick(): void {
  now.value = Date.now() + skewMs;
  setTimeout(tick, 1000 - (now.value % 1000));
}
tick();

/** Runs `task` every `seconds` until `life` aborts. A service that is slow to answer is asked less often. */
export async function repeat(task: () => Promise<unknown>, seconds: number, life: AbortSignal): Promise<void> {
  while (!life.aborted) {
    const began = performance.now();
    await task();
    const took = (performance.now() - began) / 1000;
    await sleep(Math.max(seconds - took, Math.min(took, LONGEST_REST_SECONDS)), life);
  }
}

/** Repeats `task` while the component is there and the tab is in view. A change of `subject` starts it afresh. */
export function useRepeat(task: () => Promise<unknown>, seconds: number, subject: unknown): void {
  const inView = watched.value;
  useEffect(() => {
    const life = new AbortController();
    if (inView) void repeat(task, seconds, life.signal);
    return () => life.abort();
  }, [inView, subject]);
}
