import type { Clock } from "../base/clock.ts";

/** Lets code wait for a condition on what runs. Whatever changes such state calls `notify`. */
export class Watch {
  private readonly waiters = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  notify(): void {
    for (const waiter of [...this.waiters]) waiter();
  }

  /** Resolves with whether `check` came true within `seconds`. Waiters are answered in the order they came. */
  until(check: () => unknown, seconds: number = Infinity): Promise<boolean> {
    if (check()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = (result: boolean): void => {
        cancel();
        this.waiters.delete(waiter);
        resolve(result);
      };
      const waiter = (): void => {
        if (check()) finish(true);
      };
      const cancel = this.clock.after(seconds, () => finish(false));
      this.waiters.add(waiter);
    });
  }
}
