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

/** The last second of a request's patience is left for what is ready to land. */
export function secondsToComeUp({ patience }: { patience: number }): number {
  return patience - 1;
}

/** What has not come up in its time counts as `retrying`, although its attempt goes on. */
export function watchStart(
  part: { health: Health },
  context: { clock: Clock; patience: number },
  signal: AbortSignal,
  onOverdue: (health: Health) => void,
): void {
  const seconds = secondsToComeUp(context);
  void context.clock.sleep(seconds, signal).then(() => {
    if (signal.aborted || part.health.state !== "starting") return;
    onOverdue({ state: "retrying", error: `it has not come up within ${seconds} s` });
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
