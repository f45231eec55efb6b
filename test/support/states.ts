import { until } from "./until.ts";

/** What a part says, as `retrying`, while its first attempt is still going on. On a busy machine any part may. */
export const isOverdue = ({ error = "" }) => error.includes("has not come up within");

/** Waits until a status has `state` for a reason other than being overdue, and gives it. */
export function untilState(read: () => Promise<{ state: string; error?: string }>, state: string, seconds?: number) {
  return until(async () => {
    const status = await read();
    if (status.state !== state || isOverdue(status)) throw new Error(`not ${state}: ${JSON.stringify(status)}`);
    return status;
  }, seconds);
}
