import type { Element } from "./element.ts";
import { plugin } from "./init.ts";

const log = plugin("void wk_log_captions(void *, void *)");
const mix = plugin("void wk_mix_captions(void *)");
const code = plugin("void wk_code_captions(void *, void *, int)");

/** Keeps the captions of the pictures that enter `first`, for when they reach a feed's `sink`. */
export function logCaptions(first: Element, sink: Element): void {
  log(first.pointer, sink.pointer);
}

/** Gives a video mixer's frames the captions of its largest picture that has any. */
export function mixCaptions(mixer: Element): void {
  mix(mixer.pointer);
}

/** Puts the programme's captions into an encoder's stream, if its codec has a place for them. */
export function codeCaptions({ first, last }: { first: Element; last: Element }, codec: string): void {
  if (codec === "h264" || codec === "h265") code(first.pointer, last.pointer, Number(codec === "h265"));
}
