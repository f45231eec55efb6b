import type { Element } from "./element.ts";
import { plugin } from "./init.ts";

const carry = plugin("void wk_carry_cues(void *)");
const send = plugin("void wk_send_cue(void *, const uint8_t *, int)");

/** Gives the way to put an SCTE-35 section before a transport stream muxer's next frame. */
export function cueSender(muxer: Element): (section: Uint8Array) => void {
  carry(muxer.pointer);
  return (section) => send(muxer.pointer, section, section.length);
}
