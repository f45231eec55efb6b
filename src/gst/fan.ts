import type { Element } from "./element.ts";
import type { Pipeline } from "./pipeline.ts";
import { nanoseconds } from "./sample.ts";

export interface TapSettings {
  /** The most frames that may wait. */
  limit: number;
  /** Never drop, so whoever makes the frames must watch the `level`. */
  lossless?: boolean;
  /** Keep the fan's running time, and do not start from 0. */
  continues?: boolean;
  /** For a muxer that has no time before 0: with B-frames, time and sound then begin where decoding does. */
  early?: boolean;
  /** Pass only one picture in so many seconds. */
  interval?: number;
  /** Ask the encoder for a keyframe every so many seconds, and hand over on the first of them. */
  span?: number;
  /** Hand over before so many bytes, counting `overhead` more for each frame and each packet of sound. */
  budget?: number;
  overhead?: number;
}

/**
 * Begins a pipeline with what a `Fan` hands it, raw or encoded, through a bounded queue (`native/channel/tap.c`). It starts on
 * a keyframe at running time 0. Its pipeline's bus gets `wk-tap-started`, `wk-overrun` and `wk-underrun`.
 */
export class Tap {
  /** Link its `video` pad, its `audio` pad or both, before it is attached. */
  readonly element: Element;

  constructor(pipeline: Pipeline, settings: TapSettings) {
    this.element = pipeline.make("wktap", { ...settings });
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

  /** Seconds: the running time of its first picture in the fan's pipeline. */
  get origin(): number {
    return this.element.get<number>("origin") / 1e9;
  }

  /** Seconds from its first picture to the end of its last. */
  get duration(): number {
    return this.element.get<number>("position") / 1e9 - this.origin;
  }

  /** Waits for this running time in the fan's pipeline. */
  startFrom(seconds: number): void {
    this.element.set({ from: nanoseconds(seconds) });
  }

  get waitsToStart(): boolean {
    return this.element.get<number>("from") > 0;
  }

  /** Counts its spans from this earlier running time in the fan's pipeline, so that the first may be short. */
  alignTo(seconds: number): void {
    this.element.set({ grid: nanoseconds(seconds) });
  }

  /** `next` takes this tap's place at the fan, on a keyframe, at the end of its `span` or `budget` or after `cut`. */
  handOverTo(next: Tap): void {
    this.element.set({ next: next.element });
  }

  cut(): void {
    this.element.set({ cut: true });
  }

  /** Ends the stream before the next picture, with sound of the same length. */
  close(): void {
    this.element.set({ closing: true });
  }

  /** Takes no more, and ends the stream after what is queued. */
  finish(): void {
    this.element.emit("finish");
  }
}

/** Ends a pipeline, and hands its picture and sound to any number of `Tap`s, and its end too (`native/channel/fan.c`). */
export class Fan {
  /** Link to its `video` pad, and to its `audio` pad if there is sound. */
  readonly element: Element;

  constructor(pipeline: Pipeline) {
    this.element = pipeline.make("wkfan");
  }

  /** The tap queues until its pipeline plays. A tap that finishes or stops drops out by itself. */
  attach(tap: Tap): void {
    this.element.emit("attach", tap.element);
  }

  /** Seconds: the running time of the last picture. */
  get position(): number {
    return this.element.get<number>("position") / 1e9;
  }

  /** Asks the encoder upstream for a keyframe now, or of the picture at a running time. */
  requestKeyframe(seconds?: number): void {
    // A little before it, since times are rounded.
    this.element.emit("request-keyframe", seconds === undefined ? -1 : nanoseconds(Math.max(0, seconds - 0.001)));
  }
}
