import { deferred } from "../base/deferred.ts";
import { sleep, withDeadline } from "../base/time.ts";
import type { Element, Step } from "../gst/element.ts";
import { Tap, type TapSettings } from "../gst/fan.ts";
import { Pipeline } from "../gst/pipeline.ts";

/** Seconds for the sound to catch up with the last picture, and then for the queue to be written. */
const CLOSE_WITHIN = 0.7;
const DRAIN_WITHIN = 1.8;

/** A disposable pipeline that begins with a tap: one connection, or one part of a recording. */
export class Branch {
  readonly pipeline = new Pipeline();
  readonly tap: Tap;
  /** Whether it took a first picture: `false` if it ended before that. */
  readonly started: Promise<boolean>;
  disposed = false;
  private readonly ending = new AbortController();

  constructor(readonly settings: TapSettings) {
    this.tap = new Tap(this.pipeline, settings);
    const started = deferred<boolean>();
    this.started = started.promise;
    this.pipeline.onMessage(({ name }) => name === "wk-tap-started" && started.resolve(true));
    this.pipeline.ended.then(() => started.resolve(false), started.reject).finally(() => this.ending.abort());
  }

  /** Aborts when it is being closed, has ended or has failed. */
  get over(): AbortSignal {
    return this.ending.signal;
  }

  /** The running time in this pipeline of one of the channel's, once it has started. */
  timeOf(channelTime: number): number {
    return this.settings.continues ? channelTime : channelTime - this.tap.origin;
  }

  /** Links one of the tap's streams through `steps`, and gives the last of them. */
  from(stream: "video" | "audio", ...steps: [Step, ...Step[]]): Element {
    const { first, last } = this.pipeline.chain(...steps);
    this.tap.element.link(first, { from: stream });
    return last;
  }

  /** Polls for what a sink does not announce. Gives `false` if the branch is over first, or the time `within`. */
  async until(check: () => boolean, { within = Number.POSITIVE_INFINITY, every = 0.05 } = {}): Promise<boolean> {
    for (let waited = 0; waited < within && !this.over.aborted && !this.disposed; waited += every) {
      if (check()) return true;
      await sleep(every, this.over);
    }
    return false;
  }

  /** Ends the stream in good order, and gives up on a sink that has stalled. */
  async close(): Promise<void> {
    if (this.disposed) return;
    const ended = this.pipeline.ended.catch(() => {});
    this.ending.abort();
    this.tap.close();
    // With nothing sent there is nothing to finish, and a sink may still be waiting for its connection.
    if (!this.settings.lossless && this.tap.bytes === 0) this.pipeline.abandon();
    await withDeadline(ended, CLOSE_WITHIN, () => this.disposed || this.tap.finish());
    await withDeadline(ended, DRAIN_WITHIN, () => this.pipeline.abandon());
  }

  /** For a pipeline whose threads will never return: stopping it would hang too. */
  forsake(): void {
    this.tap.finish();
    this.disposed = true;
    this.pipeline.abandon();
  }

  async dispose(): Promise<void> {
    if (this.disposed) return;
    this.tap.finish();
    this.disposed = true;
    await this.pipeline.dispose();
  }
}
