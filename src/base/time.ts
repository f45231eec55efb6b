import { type Cancel, Clock } from "./clock.ts";

/** `setTimeout` counts no further than 24 days. */
const LONGEST_TIMEOUT = 86_400;

/** Seconds on CLOCK_MONOTONIC, which every process and every pipeline shares. */
export function monotonicNow(): number {
  return Number(process.hrtime.bigint()) / 1e9;
}

class SystemClock extends Clock {
  now(): number {
    return monotonicNow();
  }

  date(): number {
    return Date.now();
  }

  after(seconds: number, action: () => void): Cancel {
    let timer: NodeJS.Timeout | undefined;
    const wait = (rest: number): void => {
      if (rest > LONGEST_TIMEOUT) timer = setTimeout(wait, LONGEST_TIMEOUT * 1000, rest - LONGEST_TIMEOUT);
      else timer = setTimeout(action, Math.max(0, rest * 1000));
    };
    if (seconds !== Infinity) wait(seconds);
    return () => clearTimeout(timer);
  }

  every(seconds: number, action: () => void): Cancel {
    const timer = setInterval(action, seconds * 1000).unref();
    return () => clearInterval(timer);
  }
}

export const systemClock: Clock = new SystemClock();

// For code that is handed no clock.
export const sleep: Clock["sleep"] = systemClock.sleep.bind(systemClock);
export const withDeadline: Clock["withDeadline"] = systemClock.withDeadline.bind(systemClock);
