import type { Element } from "./element.ts";
import type { Pipeline } from "./pipeline.ts";

/**
 * Begins a pipeline with what a `Fan` hands it, raw or encoded, through a bounded queue (`native/tap.c`). It starts on
 * a keyframe at running time 0. Its pipeline's bus gets `wk-tap-started`, `wk-overrun` and `wk-underrun`.
 */
export class Tap {
  /** Link its `video` pad, its `audio` pad or both, before it is attached. */
  readonly element: Element;

  /** `limit` is in frames. A `lossless` tap never drops, so whoever makes the frames must watch its `level`. */
  constructor(pipeline: Pipeline, { limit, lossless = false }: { limit: number; lossless?: boolean }) {
    this.element = pipeline.make("wktap", { limit, lossless });
  }

  /** Frames waiting. */
  get level(): number {
    return this.element.emit("level");
  }

  get dropped(): number {
    return this.element.get("dropped");
  }

  get bytes(): number {
    return this.element.get("bytes");
  }

  /** Seconds: the running time in the fan's pipeline that is 0 in this one. */
  get origin(): number {
    return this.element.get<number>("origin") / 1e9;
  }

  /** Takes no more, and ends the stream after what is queued. */
  finish(): void {
    this.element.emit("finish");
  }
}

/** Ends a pipeline, and hands its picture and sound to any number of `Tap`s, and its end too (`native/fan.c`). */
export class Fan {
  /** Link to its `video` pad, and to its `audio` pad if there is sound. */
  readonly element: Element;

  constructor(pipeline: Pipeline) {
    this.element = pipeline.make("wkfan");
  }

  /** The tap's pipeline must be playing. A tap that finishes or stops drops out by itself. */
  attach(tap: Tap): void {
    this.element.emit("attach", tap.element);
  }

  /** Asks the encoder upstream for a keyframe now. */
  requestKeyframe(): void {
    this.element.emit("request-keyframe");
  }
}
