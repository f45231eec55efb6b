import type { Element } from "../gst/element.ts";
import type { Branch } from "./branch.ts";
import type { Carrier, Profile } from "./encoding/profile.ts";

export const MPEG_TS: Carrier = { name: "MPEG-TS", video: ["h264", "h265"], audio: "aac" };
export const VIDEO_PID = 256;

/** Muxes a branch as MPEG-TS, with parameter sets before every keyframe, and gives the muxer. */
export function muxTransportStream(branch: Branch, { video }: Profile): Element {
  const muxer = branch.pipeline.make("mpegtsmux", { alignment: 0 });
  branch.from("video", [`${video.codec}parse`, { "config-interval": -1 }]).link(muxer, { to: `sink_${VIDEO_PID}` });
  branch.tap.element.link(muxer, { from: "audio", to: `sink_${VIDEO_PID + 1}` });
  return muxer;
}
