/** Lets code wait for a condition on what runs. Whatever changes such state calls `notify`. */
export class Watch {
  private readonly waiters = new Set<() => void>();

  notify(): void {
    for (const waiter of [...this.waiters]) waiter();
  }

  /** Resolves with whether `check` came true within `seconds`. Waiters are answered in the order they came. */
  until(check: () => unknown, seconds: number = Infinity): Promise<boolean> {
    if (check()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = (result: boolean): void => {
        clearTimeout(timer);
        this.waiters.delete(waiter);
        resolve(result);
      };
      const waiter = (): void => {
        if (check()) finish(true);
      };
      const timer = Number.isFinite(seconds) ? setTimeout(finish, Math.max(0, seconds * 1000), false) : undefined;
      this.waiters.add(waiter);
    });
  }
}
