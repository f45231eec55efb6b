import { type Deferred, deferred } from "../base/deferred.ts";
import { type Caps, parseCaps, pixelAspectOf } from "./caps.ts";
import { SYSTEM_MEMORY } from "./decoders.ts";
import { type Element, makeElement, type Step } from "./element.ts";
import type { Pipeline } from "./pipeline.ts";
import { nanoseconds } from "./sample.ts";
import { sweepSoon } from "./sweep.ts";

export interface PictureShape {
  width: number;
  height: number;
  /** A pixel's width over its height. */
  pixelAspect: number;
  opaque: boolean;
  premultiplied: boolean;
}

/**
 * - `file`: the feed holds the source back, and late frames are skipped, so that it keeps to the clock.
 * - `stream`: the feed holds the source back, and waits when it runs dry, as a player does.
 * - `live`: the source sets the pace and runs from its first data, on air or not.
 */
export type Pacing = "file" | "stream" | "live";

export function hasAlpha({ fields }: Caps): boolean {
  return fields.format !== "DMA_DRM" && /^A|A$|A_|A64/.test(String(fields.format));
}

function shapeOf(caps: Caps): PictureShape {
  const { fields } = caps;
  return {
    width: Number(fields.width),
    height: Number(fields.height),
    pixelAspect: pixelAspectOf(fields),
    opaque: !hasAlpha(caps),
    premultiplied: fields.premultiplied === true,
  };
}

function instantOrNothing(time: number): number | undefined {
  return time < 0 ? undefined : time / 1e9;
}

/**
 * Holds one source's pictures and sound until their time (`native/channel/feed.c`). It outlives the pipelines that fill it, and
 * repeats its last picture meanwhile. Instants are seconds on `monotonicNow`'s clock.
 */
export class Feed {
  readonly element: Element = makeElement("wkfeed");
  shape: PictureShape | undefined;
  pacing: Pacing = "file";
  /** Hears of a new shape, with the instant from which it shows when that is known. */
  onShape: ((shape: PictureShape, instant?: number) => void) | undefined;

  /** What a decoder's or camera's pictures go through before the picture sink. The GL mixer has its own. */
  intake: (pipeline: Pipeline, caps: Caps | undefined) => Step[] = () => [{ caps: SYSTEM_MEMORY }];
  /** Readies a pipeline for a hardware decoder, and gives the kinds of memory that the intake takes. */
  chipMemory: (pipeline: Pipeline) => string = () => SYSTEM_MEMORY;

  /** `delay` is the margin, in seconds, that a `live` or `stream` source gets against uneven arrival. */
  pace(pacing: Pacing, delay = 0.1): void {
    this.pacing = pacing;
    this.element.set({ live: pacing === "live", elastic: pacing === "stream", delay: nanoseconds(delay) });
  }

  /** Takes raw progressive video in any format. It is in no bin yet. */
  pictureSink(): Element {
    return makeElement("wkfeedsink", { feed: this.element });
  }

  /** Takes 48 kHz F32LE, and mixes it to stereo. It is in no bin yet. */
  soundSink(): Element {
    return makeElement("wkfeedsink", { feed: this.element, sound: true });
  }

  /** Call it for each pipeline with this feed's sinks, before it plays. The promises tell of its first data. */
  watch(pipeline: Pipeline): { picture: Promise<void>; sound: Promise<void> } {
    const picture: Deferred<void> = deferred();
    const sound: Deferred<void> = deferred();
    pipeline.onMessage(({ name, fields }) => {
      if (name === "wk-sound") sound.resolve();
      if (name !== "wk-picture") return;
      this.setShape(shapeOf(parseCaps(String(fields.caps))), instantOrNothing(Number(fields.instant)));
      picture.resolve();
    });
    return { picture: picture.promise, sound: sound.promise };
  }

  /** Shows one picture for good. `pixels` is RGBA with straight alpha. */
  showStill(pixels: Uint8Array, { width, height, opaque }: Pick<PictureShape, "width" | "height" | "opaque">): void {
    const caps = `video/x-raw,format=${opaque ? "RGBx" : "RGBA"},width=${width},height=${height}`;
    this.element.emit("show-still", pixels, caps);
    this.setShape(shapeOf(parseCaps(caps)));
  }

  /** Reads a surface from now on, which has video if it is `opaque`. Returns whether it could be opened. */
  openSurface(path: string, { width, height }: Pick<PictureShape, "width" | "height">, opaque = false): boolean {
    this.setShape({ width, height, pixelAspect: 1, opaque, premultiplied: !opaque });
    return this.element.emit("open-surface", path);
  }

  /** Has the first picture show at `instant`. Until then a `file` or `stream` waits. Later calls do nothing. */
  start(instant: number): void {
    this.element.emit("start", nanoseconds(instant));
  }

  /**
   * What comes next follows with no gap, and lasts `length` at most. After a seek, it begins at the running time `runUp`,
   * and otherwise with its first picture. No pipeline may be filling the feed.
   */
  nextPass(runUp: number | undefined, length: number | undefined): void {
    this.element.emit("next-pass", nanoseconds(runUp ?? -1), nanoseconds(length ?? -1));
  }

  /** Changes the latest pass's length. It cannot grow once it has been cut. */
  setLength(length: number | undefined): void {
    this.element.emit("set-length", nanoseconds(length ?? -1));
  }

  /** Does nothing before `start`. */
  setPaused(paused: boolean, instant: number): void {
    this.element.emit("set-paused", paused, nanoseconds(instant));
  }

  /** Has a live source show so much later, to follow its sender's clock. A few samples' worth at a time is not heard. */
  nudge(seconds: number): void {
    this.element.emit("nudge", nanoseconds(seconds));
  }

  /** For a new connection: what comes next has unrelated running times, and is shown as it arrives. */
  rejoin(): void {
    this.element.emit("rejoin");
  }

  /** Forgets all but the picture that shows, and waits for `start` again. No pipeline may be filling it. */
  reset(): void {
    this.element.emit("reset");
  }

  set clearAtEnd(clear: boolean) {
    this.element.set({ "clear-at-end": clear });
  }

  /** Seconds of the latest pass that have been shown by `instant`, once the feed has started. Negative before it. */
  playedAt(instant: number): number | undefined {
    const time = Number(this.element.emit("played-at", nanoseconds(instant)));
    return time < -(2 ** 62) ? undefined : time / 1e9;
  }

  /** Seconds of the latest pass that have been put in. */
  get filled(): number {
    return Number(this.element.emit("filled")) / 1e9;
  }

  /** The same in the end, if the picture or the sound has been stopped at the pass's length. */
  get cutAfter(): number | undefined {
    return instantOrNothing(this.element.emit("cut-after"));
  }

  /** When all that has been put in so far will have been shown. */
  get endsAt(): number | undefined {
    return instantOrNothing(this.element.emit("ends-at"));
  }

  /** The same for each track. */
  get trackEnds(): { picture?: number; sound?: number } {
    const [picture, sound] = [false, true].map((isSound) => instantOrNothing(this.element.emit("end-of", isSound)));
    return { picture, sound };
  }

  /** How many new pictures the mixer has taken. */
  get picturesShown(): number {
    return this.element.get("pictures-shown");
  }

  /** Whether nothing shows through the picture. For a page, that is a matter of what it has drawn. */
  get isOpaque(): boolean {
    return this.shape?.opaque === true || this.element.emit<boolean>("surface-is-opaque");
  }

  /** Gives up its pictures and its surface now, rather than when it is collected. It stays safe to call. */
  release(): void {
    this.element.emit("empty");
    sweepSoon();
  }

  private setShape(shape: PictureShape, instant?: number): void {
    this.shape = shape;
    this.onShape?.(shape, instant);
  }
}
