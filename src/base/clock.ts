export type Cancel = () => void;

/** Time, as something that can be handed in, so that a test need not wait for it. All lengths are in seconds. */
export abstract class Clock {
  /** An instant. It never jumps. */
  abstract now(): number;
  /** Milliseconds since 1970. It jumps when the machine's time is set. */
  abstract date(): number;
  /** After an infinite time, nothing happens. */
  abstract after(seconds: number, action: () => void): Cancel;
  /** Does not keep the process alive. */
  abstract every(seconds: number, action: () => void): Cancel;

  dateOf(instant: number): number {
    return this.date() + (instant - this.now()) * 1000;
  }

  instantOf(date: number): number {
    return this.now() + (date - this.date()) / 1000;
  }

  /** Resolves after `seconds`, or at once when `signal` aborts. */
  sleep(seconds: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal?.aborted) return resolve();
      const done = (): void => {
        cancel();
        signal?.removeEventListener("abort", done);
        resolve();
      };
      const cancel = this.after(seconds, done);
      signal?.addEventListener("abort", done);
    });
  }

  /** Settles as `work` does, or as `otherwise` does once `seconds` have passed. */
  async withDeadline<T, U>(work: Promise<T>, seconds: number, otherwise: () => U): Promise<T | U> {
    const finished = new AbortController();
    const late = this.sleep(seconds, finished.signal).then<T | U>(() => (finished.signal.aborted ? work : otherwise()));
    try {
      return await Promise.race([work, late]);
    } finally {
      finished.abort();
    }
  }
}
