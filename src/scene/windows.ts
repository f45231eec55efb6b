import { DAYS, nextCronTime } from "./calendar.ts";
import type { Schedule } from "./schedule.ts";
import { DAY_MS, instantAt, parseInstant, wallTimeAt } from "./time-zone.ts";

/** A time in which a schedule is active: from `start` up to `end`, in milliseconds since 1970. `end` may be infinite. */
export interface Window {
  start: number;
  end: number;
}

export type Recurrence = Pick<Schedule, "when" | "timezone">;
type Weekly = Extract<Schedule["when"], { days: unknown }>;

function sinceMidnight(time: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = time.split(":").map(Number);
  return ((hours * 60 + minutes) * 60 + seconds) * 1000;
}

function weeklyWindow({ days, from, to }: Weekly, bounds: Window, after: number, zone?: string): Window | undefined {
  const opens = sinceMidnight(from);
  const closes = sinceMidnight(to) + (sinceMidnight(to) <= opens ? DAY_MS : 0);
  const today = Math.floor(wallTimeAt(Math.max(after, bounds.start), zone) / DAY_MS);
  // Yesterday's window may still be open, and next week's may fall in an hour that the clocks skip.
  for (let day = today - 1; day <= today + 14; day++) {
    const weekday = DAYS[(new Date(day * DAY_MS).getUTCDay() + 6) % 7];
    if (!weekday || !days.includes(weekday)) continue;
    const start = Math.max(bounds.start, instantAt(day * DAY_MS + opens, zone));
    const end = Math.min(bounds.end, instantAt(day * DAY_MS + closes, zone));
    if (end > after && end > start) return { start, end };
  }
  return undefined;
}

/** The first window that ends after `after`: the one that is open then, or else the next. */
export function windowAfter({ when, timezone }: Recurrence, after: number): Window | undefined {
  if ("cron" in when) {
    const length = Math.round(when.duration * 1000);
    const start = nextCronTime(when.cron, after - length, timezone);
    return start === undefined ? undefined : { start, end: start + length };
  }
  const bounds = {
    start: when.start ? parseInstant(when.start, timezone) : -Infinity,
    end: when.end ? parseInstant(when.end, timezone) : Infinity,
  };
  if (bounds.end <= after) return undefined;
  return "days" in when ? weeklyWindow(when, bounds, after, timezone) : bounds;
}

/** The windows that overlap the time from `from` up to `to`, in order, and at most `most` of them. */
export function windowsBetween(recurrence: Recurrence, from: number, to: number, most = 1000): Window[] {
  const windows: Window[] = [];
  let window = windowAfter(recurrence, from);
  while (window && window.start < to && windows.length < most) {
    windows.push(window);
    window = Number.isFinite(window.end) ? windowAfter(recurrence, window.end) : undefined;
  }
  return windows;
}
