import type { Element } from "./element.ts";
import { HeldPad } from "./hooks.ts";
import { plugin } from "./init.ts";
import type { Pipeline } from "./pipeline.ts";

const holdPad = plugin("void wk_hold_source_pad(void *)");

/** Raw pictures or sound from a pipe (`native/channel/raw-src.c`). */
export class RawSource {
  private readonly element: Element;

  /** A whole pass of at most `keep` bytes stays in memory, to be played again without a pipe. */
  constructor(
    private readonly pipeline: Pipeline,
    caps: string,
    keep: number,
  ) {
    this.element = pipeline.make("wkrawsrc", { "raw-caps": caps, keep });
  }

  hold(): Promise<HeldPad> {
    return new Promise((resolve) => {
      HeldPad.watch(this.pipeline, this.element, resolve);
      holdPad(this.element.pointer);
    });
  }

  /** Takes over a pipe, to be read from the start or the next seek on. It begins with picture or sample `first`. */
  readNext(pipe: number | undefined, first: number): void {
    this.element.set({ "next-pipe": pipe, first });
  }

  get hasKeptPass(): boolean {
    return this.element.get("kept");
  }

  /** Whether nothing has come since the start or the last seek. */
  get isEmpty(): boolean {
    return Number(this.element.get("given")) === 0;
  }
}
