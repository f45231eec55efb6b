import type { Element } from "./element.ts";
import { plugin } from "./init.ts";
import { library } from "./library.ts";

const tag = plugin("void wk_tag_prores(void *)");
const join = plugin("void wk_join_alpha(void *, void *, void *)");
const merge = plugin("void wk_merge_lists(void *)");
const surviveXErrors = plugin("void wk_survive_x_errors()");
const setWindow = library("libgstvideo-1.0.so.0")("void gst_video_overlay_set_window_handle(void *, uintptr_t)");

/** Marks each ProRes frame that leaves `element` as BT.709. */
export function tagProres(element: Element): void {
  tag(element.pointer);
}

/** Has each frame of `colorEncoder` carry the matching one of `alphaEncoder` (`native/channel/output-hooks.c`). */
export function joinAlpha(ends: { alphaInput: Element; alphaEncoder: Element; colorEncoder: Element }): void {
  join(ends.alphaInput.pointer, ends.alphaEncoder.pointer, ends.colorEncoder.pointer);
}

/** Has each list of buffers that leaves `element` go on as one buffer. */
export function mergeBufferLists(element: Element): Element {
  merge(element.pointer);
  return element;
}

/** Takes apart what `joinAlpha` put together. */
export function splitAlpha(frame: Buffer): { color: Buffer; alpha: Buffer } {
  const end = frame.length - 4;
  const start = end - frame.readUInt32BE(end);
  return { color: frame.subarray(0, start), alpha: frame.subarray(start, end) };
}

/** Has an X11 sink draw in `window`. If the server goes away, the sink's threads stop for good and the process lives. */
export function drawInWindow(sink: Element, window: number): void {
  surviveXErrors();
  setWindow(sink.pointer, window);
}
