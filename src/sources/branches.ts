import type { Caps } from "../gst/caps.ts";
import { logCaptions } from "../gst/captions.ts";
import type { Element, Step } from "../gst/element.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import { type FrameRate, framesPerSecond, parseFrameRate } from "../scene/frame-rate.ts";
import type { SourceContext } from "./source.ts";

export type Target = Pick<SourceContext, "feed" | "rate">;

/** `deinterlace` passes other formats on untouched, those with 10 bits among them. */
const DEINTERLACEABLE = "video/x-raw,format={I420,YV12,NV12,Y42B,Y444,YUY2,UYVY,AYUV,BGRA}";

function isInterlaced({ fields }: Caps): boolean {
  return (fields["interlace-mode"] ?? "progressive") !== "progressive";
}

/** Each field becomes a frame only when the channel is fast enough to show them. */
export function showsFields(channel: FrameRate, clip: FrameRate | undefined): boolean {
  return !clip || framesPerSecond(channel) > 1.1 * framesPerSecond(clip);
}

function deinterlacer({ fields }: Caps, channel: FrameRate): Step[] {
  const both = showsFields(channel, parseFrameRate(String(fields.framerate)));
  return [{ caps: DEINTERLACEABLE }, ["deinterlace", { method: "yadif", fields: both ? "all" : "top" }]];
}

/** PQ or HLG, by name or by GStreamer's numbers for them. */
function isHdr({ fields }: Caps): boolean {
  return /^(bt2100-|\d+:\d+:1[45]:)/.test(String(fields.colorimetry));
}

/** What to cut from each end of a side. It is even, so that chroma stays in place. */
function marginOf(side: unknown, zoom: number): number {
  return 2 * Math.floor((Number(side) * (1 - 1 / zoom)) / 4);
}

export interface PictureNeeds {
  caps: Caps | undefined;
  /** The `image-orientation` tag, such as `rotate-90`. */
  orientation?: string;
  zoom?: number;
}

/**
 * Where every decoder and camera meets the feed: puts what this picture needs before `sink`, and returns the
 * elements in order. Most need nothing, since the mixer scales and converts.
 */
export function pictureBranch(
  pipeline: Pipeline,
  sink: Element,
  { feed, rate }: Target,
  { caps, orientation, zoom = 1 }: PictureNeeds,
): Element[] {
  const filters: Step[][] = [];
  const toneMapped = caps && isHdr(caps) && { ...caps, fields: { ...caps.fields, colorimetry: "bt709" } };
  if (toneMapped) filters.push(["wktonemap"]);
  if (caps && isInterlaced(caps)) filters.push(deinterlacer(caps, rate));
  if (zoom > 1) {
    const [x, y] = [marginOf(caps?.fields.width, zoom), marginOf(caps?.fields.height, zoom)];
    filters.push([["videocrop", { left: x, right: x, top: y, bottom: y }]]);
  }
  if (orientation && orientation !== "rotate-0") filters.push([["videoflip", { "video-direction": "auto" }]]);
  // A converter does nothing when the filter after it takes the format as it is.
  const steps = filters.flatMap((filter): Step[] => [["videoconvert", { dither: "none" }], ...filter]);
  const elements = linked(pipeline, [...steps, ...feed.intake(pipeline, toneMapped || caps), sink]);
  logCaptions(elements[0] ?? sink, sink);
  return elements;
}

/** Brings any sound to 48 kHz. The sink mixes it to stereo, and follows a change of channels. */
export function soundBranch(pipeline: Pipeline, sink: Element): Element[] {
  return linked(pipeline, ["audioconvert", "audioresample", sink]);
}

function linked(pipeline: Pipeline, steps: Step[]): Element[] {
  const elements = steps.map((step) => pipeline.chain(step).first) as [Element, ...Element[]];
  pipeline.chain(...elements);
  return elements;
}
