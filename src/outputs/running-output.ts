import { deferred } from "../base/deferred.ts";
import { Fault } from "../base/fault.ts";
import { supervise } from "../base/supervise.ts";
import { monotonicNow, withDeadline } from "../base/time.ts";
import type { Output } from "../scene/output.ts";
import type { OutputStatus, State } from "../scene/status.ts";
import { Attempt, type Surroundings } from "./attempt.ts";
import { runOutput } from "./kinds.ts";

const BITRATE_WINDOW = 2;
/** A write to a disk that hangs cannot be interrupted, only left behind. */
const STOP_WITHIN = 3.2;
/** A muxer holds pictures back until the sound that goes with them has left its encoder. */
const INTERLEAVE_SECONDS = 0.25;

/** Keeps one output going, attempt after attempt, and knows its state. */
export class RunningOutput {
  /** Resolves when it is first live or is stopped, and rejects if it can never work. */
  readonly ready: Promise<void>;
  /** Resolves when its files are complete, with the fault if it gave up. */
  readonly done: Promise<Fault | undefined>;
  private readonly readiness = deferred();
  private readonly stopper = new AbortController();
  private attempt?: Attempt;
  private health: { state: State; error?: string } = { state: "starting" };
  private shown: Attempt["shown"] = {};
  private restarts = 0;
  private droppedEarlier = 0;
  private meter: { at: number; bytes: number; bitrate?: number } = { at: 0, bytes: 0 };

  constructor(
    private readonly output: Output,
    private readonly around: Omit<Surroundings, "live">,
  ) {
    this.ready = this.readiness.promise;
    this.done = this.run();
  }

  get backlog(): number {
    if (!this.attempt) return 0;
    const { encoder, queue, fps } = this.attempt;
    return Math.max(0, queue.level - (encoder ? Math.ceil(INTERLEAVE_SECONDS * fps) + 2 : 0));
  }

  get status(): OutputStatus {
    const { attempt } = this;
    const status = { ...this.health, restarts: this.restarts, ...this.shown, ...attempt?.shown };
    if (!attempt) return status;
    const { level, limit, dropped, bytes } = attempt.queue;
    return {
      ...status,
      bitrate: attempt.encoder && this.measure(bytes),
      queue: { level: attempt.seconds(level), limit: attempt.seconds(limit), dropped: dropped + this.droppedEarlier },
    };
  }

  async split(): Promise<void> {
    if (this.output.type !== "file") throw new Fault("invalid", `only a file can be split, not ${this.output.type}`);
    if (!this.attempt?.split)
      throw new Fault("conflict", `no file is being written: the output is ${this.health.state}`);
    await this.attempt.split();
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    this.attempt?.close();
    await withDeadline(this.done, STOP_WITHIN, () => {});
  }

  private async run(): Promise<Fault | undefined> {
    let fatal: Fault | undefined;
    let wasLive = false;
    const live = (): void => {
      wasLive = true;
      this.enter("live");
      this.readiness.resolve();
    };
    await supervise({
      signal: this.stopper.signal,
      attempt: () => this.tryOnce(new Attempt({ ...this.around, live }, this.output.picture !== undefined)),
      onFailure: (fault) => {
        // What has worked once may work again, whatever is wrong with it now.
        if (this.around.programme.stepped || (fault.kind === "invalid" && !wasLive)) fatal = fault;
        else this.restarts++;
        this.enter(fatal ? "failed" : "retrying", fault.message);
        return !fatal;
      },
    });
    if (fatal) this.readiness.reject(fatal);
    else this.enter("ended");
    this.readiness.resolve();
    return fatal;
  }

  private async tryOnce(attempt: Attempt): Promise<void> {
    this.attempt = attempt;
    this.meter = { at: monotonicNow(), bytes: 0 };
    try {
      await runOutput(this.output, attempt);
    } finally {
      this.attempt = undefined;
      this.shown = { ...this.shown, ...attempt.shown };
      this.droppedEarlier += attempt.queue.dropped;
      await attempt.dispose();
    }
    attempt.encoder?.failed.throwIfAborted();
  }

  private enter(state: State, error?: string): void {
    if (state === this.health.state && error === this.health.error) return;
    this.health = error ? { state, error } : { state };
    this.around.report({ type: "output.state", data: this.health });
  }

  /** kbit/s since the last reading that is old enough to span a keyframe. */
  private measure(bytes: number): number {
    const now = monotonicNow();
    const bitrate = Math.round((bytes - this.meter.bytes) / 125 / (now - this.meter.at));
    if (now - this.meter.at >= BITRATE_WINDOW) this.meter = { at: now, bytes, bitrate };
    return this.meter.bitrate ?? bitrate;
  }
}
