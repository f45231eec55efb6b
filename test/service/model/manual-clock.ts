import { Clock } from "../../../src/base/clock.ts";

/** Resolves when every promise that can go on has done so. */
const settle = () => new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));

/** Stands still until it is told to run. Timers that are due together fire in the order in which they were set. */
export class ManualClock extends Clock {
  timers: { at: number; action: () => void }[] = [];
  private instant = 1000;

  now() {
    return this.instant;
  }

  date() {
    return Date.UTC(2030, 0, 1) + Math.round(this.instant * 1000);
  }

  after(seconds: number, action: () => void) {
    // As with `setTimeout`, the shortest wait is a millisecond.
    const timer = { at: this.instant + Math.max(0.001, seconds), action };
    if (seconds !== Infinity) this.timers.splice(this.timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => {
      this.timers = this.timers.filter((each) => each !== timer);
    };
  }

  every(seconds: number, action: () => void) {
    const tick = () => {
      cancel = this.after(seconds, tick);
      action();
    };
    let cancel = this.after(seconds, tick);
    return () => cancel();
  }

  /** Lets `seconds` pass, or fewer if `isDone` comes true. */
  async run(seconds: number, isDone = () => false) {
    const end = this.instant + seconds;
    for (await settle(); !isDone(); await settle()) {
      const timer = this.timers[0]?.at <= end ? this.timers.shift() : undefined;
      this.instant = timer?.at ?? end;
      if (!timer) return;
      timer.action();
    }
  }
}
