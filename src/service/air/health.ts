import type { Clock } from "../../base/clock.ts";
import type { Fault } from "../../base/fault.ts";
import type { State } from "../../scene/status.ts";

export interface Health {
  state: State;
  error?: string;
  /** The setting at fault, counted from the resource that this is the health of. */
  field?: string;
}

export const STARTING: Health = { state: "starting" };
export const LIVE: Health = { state: "live" };

/** What has not come up after this many seconds counts as `retrying`, although its attempt goes on. */
export const PATIENCE = 9;

/** Calls `onOverdue` after `PATIENCE`, unless `signal` has aborted or the state has moved on by then. */
export function watchStart(
  part: { health: Health },
  { clock, signal }: { clock: Clock; signal: AbortSignal },
  onOverdue: (health: Health) => void,
): void {
  void clock.sleep(PATIENCE, signal).then(() => {
    if (signal.aborted || part.health.state !== "starting") return;
    onOverdue({ state: "retrying", error: `it has not come up within ${PATIENCE} s` });
  });
}

export function healthAfter({ kind, message, field }: Fault): Health {
  return { state: kind === "invalid" ? "failed" : "retrying", error: message, field };
}

export function inTrouble({ state }: Health): boolean {
  return state === "retrying" || state === "failed";
}

/** Gives a function that passes a state on only when it differs from the last. */
export function stateReporter(report: (data: { state: State; error?: string }) => void): (health: Health) => void {
  let last: Health | undefined;
  return ({ state, error }) => {
    if (last?.state === state && last.error === error) return;
    last = { state, error };
    report(last);
  };
}
