/** Seconds on CLOCK_MONOTONIC, which every process and every pipeline shares. */
export function monotonicNow(): number {
  return Number(process.hrtime.bigint()) / 1e9;
}

/** Resolves after `seconds`, or at once when `signal` aborts. */
export function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, Math.max(0, seconds * 1000));
    signal?.addEventListener("abort", done);
  });
}

/** Settles as `work` does, or as `otherwise` does once `seconds` have passed. */
export async function withDeadline<T, U>(work: Promise<T>, seconds: number, otherwise: () => U): Promise<T | U> {
  const finished = new AbortController();
  const late = sleep(seconds, finished.signal).then<T | U>(() => (finished.signal.aborted ? work : otherwise()));
  try {
    return await Promise.race([work, late]);
  } finally {
    finished.abort();
  }
}
