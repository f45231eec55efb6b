import type { Element } from "./element.ts";
import { HeldPad } from "./hooks.ts";
import { plugin } from "./init.ts";
import type { Pipeline } from "./pipeline.ts";

const holdPad = plugin("void wk_hold_source_pad(void *)");

/** Raw pictures or sound from a pipe (`native/channel/raw-src.c`). */
export class RawSource {
  private readonly element: Element;

  /** A pass of at most so many `bytes` that begins with picture or sample `from` can be played again without a pipe. */
  constructor(
    private readonly pipeline: Pipeline,
    caps: string,
    keep: { bytes: number; from: number },
  ) {
    this.element = pipeline.make("wkrawsrc", { "raw-caps": caps, keep: keep.bytes, "keep-from": keep.from });
  }

  hold(): Promise<HeldPad> {
    return new Promise((resolve) => {
      HeldPad.watch(this.pipeline, this.element, resolve);
      holdPad(this.element.pointer);
    });
  }

  /** Takes over a pipe, to be read from the start or the next seek on. It begins with picture or sample `first`. */
  readNext(pipe: number | undefined, first: number, captions?: number): void {
    this.element.set({ "next-pipe": pipe, "next-captions": captions, first });
  }

  /** The first picture or sample that the kept pass lacks: none, if it reaches the track's end. */
  get keptUntil(): number {
    return this.element.get("kept") ? Infinity : Number(this.element.get("kept-until"));
  }

  /** Whether nothing has come since the start or the last seek. */
  get isEmpty(): boolean {
    return Number(this.element.get("given")) === 0;
  }
}
