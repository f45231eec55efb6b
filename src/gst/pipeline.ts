import { type Deferred, deferred } from "../base/deferred.ts";
import { Fault } from "../base/fault.ts";
import { Bus } from "./bus.ts";
import { Bin, type Element } from "./element.ts";
import { core, inBackground } from "./library.ts";
import type { ErrorField, Message } from "./message.ts";
import { GObject, owned } from "./object.ts";
import { nanoseconds } from "./sample.ts";
import { sweepSoon } from "./sweep.ts";

const newPipeline = core("void *gst_pipeline_new(const char *)");
const getBus = core("void *gst_element_get_bus(void *)");
const systemClock = core("void *gst_system_clock_obtain()");
const useClock = core("void gst_pipeline_use_clock(void *, void *)");
const setStartTime = core("void gst_element_set_start_time(void *, int64)");
const setBaseTime = core("void gst_element_set_base_time(void *, uint64)");
const setState = core("int gst_element_set_state(void *, int)");
const recalculateLatency = core("int gst_bin_recalculate_latency(void *)");

const STATES = { null: 1, ready: 2, paused: 3, playing: 4 } as const;

/** An error that an element posted. Whoever runs the pipeline decides whether it is worth another try. */
export class PipelineError extends Fault {
  readonly domain: string;
  readonly code: number;
  readonly debug: string;
  /** The C type of the element that posted it. */
  readonly elementType: string;

  constructor({ fields, source }: Message) {
    const error = fields.gerror as ErrorField;
    super("unavailable", error.message);
    this.domain = error.domain;
    this.code = error.code;
    this.debug = String(fields.debug ?? "");
    this.elementType = source.type;
  }
}

/** A pipeline on the system's monotonic clock. It runs once: after an error or its end, dispose of it. */
export class Pipeline extends Bin {
  private readonly outcome: Deferred<void> = deferred();
  private readonly listeners = new Set<(message: Message) => void>();
  private readonly bus: Bus;
  private lastCall: Promise<unknown> = Promise.resolve();
  private disposal: Promise<void> | undefined;

  constructor() {
    super(owned(newPipeline(null)));
    const { pointer } = this;
    useClock(pointer, this.keep(new GObject(systemClock())).pointer);
    this.bus = new Bus(getBus(pointer), (message) => this.receive(message));
  }

  /** Resolves at the end of the stream or on disposal, and rejects with the first `PipelineError`. */
  get ended(): Promise<void> {
    return this.outcome.promise;
  }

  /** Returns the way to stop listening. */
  onMessage(listener: (message: Message) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Fixes running time 0 at an instant of `monotonicNow`'s clock. Call it before `play`. */
  startClockAt(instant: number): void {
    setStartTime(this.pointer, -1);
    setBaseTime(this.pointer, nanoseconds(instant));
  }

  play(): Promise<void> {
    return this.changeState("playing");
  }

  async changeState(state: keyof typeof STATES): Promise<void> {
    if ((await this.inTurn(setState, STATES[state])) !== 0) return;
    // The element that refused has posted the reason.
    this.bus.drain();
    this.outcome.reject(new Fault("unavailable", `the pipeline could not reach the ${state} state`));
    await this.ended;
  }

  /** Starts elements that were added while it runs, in the order given. */
  async startAdded(...elements: Element[]): Promise<void> {
    for (const element of elements) {
      if (this.disposal) return;
      const started = this.lastCall.then(() => element.follow());
      this.lastCall = started.catch(() => {});
      await started;
    }
  }

  /** Stops waiting for the end of a stream that has stalled: `ended` resolves. */
  abandon(): void {
    this.outcome.resolve();
  }

  /** Stops it, and releases it with all that it made or kept. */
  dispose(): Promise<void> {
    this.outcome.resolve();
    this.disposal ??= this.inTurn(setState, STATES.null).then(() => {
      this.bus.release();
      this.release();
      sweepSoon();
    });
    return this.disposal;
  }

  /** Blocking calls run off the JavaScript thread and one at a time, so none can outlive the pipeline. */
  private inTurn(fn: typeof setState, ...args: unknown[]): Promise<number | undefined> {
    if (this.disposal) return Promise.resolve(undefined);
    const call = this.lastCall.then(() => inBackground<number>(fn, this.pointer, ...args));
    this.lastCall = call;
    return call;
  }

  private receive(message: Message): void {
    if (message.type === "error") this.outcome.reject(new PipelineError(message));
    else if (message.type === "eos") this.outcome.resolve();
    else if (message.type === "latency") void this.inTurn(recalculateLatency);
    for (const listener of this.listeners) listener(message);
  }
}
