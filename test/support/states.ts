import { until } from "./until.ts";

/** Waits until a status has `state`, and gives it. */
export function untilState(read: () => Promise<{ state: string; error?: string }>, state: string, seconds?: number) {
  return until(async () => {
    const status = await read();
    if (status.state !== state) throw new Error(`not ${state}: ${JSON.stringify(status)}`);
    return status;
  }, seconds);
}
