import type { Element } from "./element.ts";
import { plugin } from "./init.ts";
import { core, library } from "./library.ts";

const describe = plugin("void wk_describe_colours(void *, int)");
const newRequest = library("libgstvideo-1.0.so.0")(
  "void *gst_video_event_new_upstream_force_key_unit(int64, int, uint)",
);
const sendEvent = core("int gst_element_send_event(void *, void *)");

/** Has the byte stream that leaves `encoder` say that it is BT.709, where it says nothing. */
export function describeColours(encoder: Element, codec: "h264" | "h265"): void {
  describe(encoder.pointer, Number(codec === "h265"));
}

/** Asks the encoder before `sink` for a keyframe, as a tap does. */
export function requestKeyframe(sink: Element): void {
  sendEvent(sink.pointer, newRequest(-1, 0, 0));
}
