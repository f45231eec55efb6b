import { Cron } from "croner";

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

/** The first time after `after` that a cron pattern matches. Throws if it is no pattern. */
export function nextCronTime(pattern: string, after: number, timezone?: string): number | undefined {
  return new Cron(pattern, { timezone, sloppyRanges: true }).nextRun(new Date(after))?.getTime();
}
