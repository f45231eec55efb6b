import { supervise } from "../../base/supervise.ts";
import { type Health, healthAfter } from "../air/health.ts";
import type { Context } from "../context.ts";

/** The time from a player's opening to its closing, which ends all that it does and waits for. */
export class Lifetime {
  private readonly ending = new AbortController();
  readonly signal: AbortSignal = this.ending.signal;

  constructor(private readonly context: Context) {}

  /** Runs `attempt` again after each failure, whatever its kind: a missing file may yet be mounted. */
  keepTrying(attempt: () => Promise<void>, onTrouble: (health: Health) => void): void {
    const { signal, context } = this;
    void supervise({ clock: context.clock, signal, attempt, onFailure: (fault) => void onTrouble(healthAfter(fault)) });
  }

  /** As `Watch.until`, but the end counts as `check` coming true. */
  until(check: () => unknown, seconds?: number): Promise<boolean> {
    return this.context.watch.until(() => this.signal.aborted || check(), seconds);
  }

  end(): void {
    this.ending.abort();
  }
}
