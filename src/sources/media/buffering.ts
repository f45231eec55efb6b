import { type Deferred, deferred } from "../../base/deferred.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import type { Pipeline } from "../../gst/pipeline.ts";

/** Levels come with every packet, and are passed on only in steps of this many per cent. */
const STEP = 10;

/** How full a stream's buffer is. */
export class Buffering {
  private percent: number | undefined;
  private full: Deferred<void> = deferred();

  constructor(private readonly report: (percent: number) => void) {}

  /** With `refill`, a buffer that has run dry is filled again before the stream goes on, as `filled` awaits at first. */
  follow(pipeline: Pipeline, refill: boolean): void {
    let state: "filling" | "playing" | "paused" = "filling";
    pipeline.onMessage(({ type, fields }) => {
      if (type !== "buffering") return;
      const percent = Number(fields["buffer-percent"]);
      this.set(percent);
      const dry = refill && state === "playing" && percent < STEP;
      if (!dry && percent < 100) return;
      // A failure is also on the bus.
      if (dry || state === "paused") pipeline.changeState(dry ? "paused" : "playing").catch(() => {});
      state = dry ? "paused" : "playing";
    });
  }

  get filled(): Promise<void> {
    return this.full.promise;
  }

  /** A live source fills its buffer at the pace of the clock. */
  async fillFor(seconds: number, signal: AbortSignal): Promise<void> {
    const began = monotonicNow();
    while (this.percent !== 100 && !signal.aborted) {
      this.set(Math.min(100, Math.floor((100 * (monotonicNow() - began)) / seconds)));
      if (this.percent !== 100) await sleep(seconds / (100 / STEP), signal);
    }
  }

  private set(percent: number): void {
    if (percent === 100) this.full.resolve();
    // The download of a manifest reports a full buffer before the first segment has been asked for.
    else if (this.percent === 100) this.full = deferred();
    if (this.percent !== undefined && Math.floor(percent / STEP) === Math.floor(this.percent / STEP)) return;
    this.percent = percent;
    this.report(percent);
  }
}
