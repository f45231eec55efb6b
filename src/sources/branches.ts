import type { Caps } from "../gst/caps.ts";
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
function deinterlacer({ fields }: Caps, channel: FrameRate): Step[] {
  const rate = parseFrameRate(String(fields.framerate));
  const both = !rate || framesPerSecond(channel) > 1.1 * framesPerSecond(rate);
  return [{ caps: DEINTERLACEABLE }, ["deinterlace", { method: "yadif", fields: both ? "all" : "top" }]];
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
  if (caps && isInterlaced(caps)) filters.push(deinterlacer(caps, rate));
  if (zoom > 1) {
    const [x, y] = [marginOf(caps?.fields.width, zoom), marginOf(caps?.fields.height, zoom)];
    filters.push([["videocrop", { left: x, right: x, top: y, bottom: y }]]);
  }
  if (orientation && orientation !== "rotate-0") filters.push([["videoflip", { "video-direction": "auto" }]]);
  // A converter does nothing when the filter after it takes the format as it is.
  const steps = filters.flatMap((filter): Step[] => [["videoconvert", { dither: "none" }], ...filter]);
  return linked(pipeline, [...steps, ...feed.intake(pipeline, caps), sink]);
}

/** Brings any sound to the feed's 48 kHz stereo. */
export function soundBranch(pipeline: Pipeline, sink: Element, caps?: Caps): Element[] {
  const channels = Number(caps?.fields.channels);
  // Channels with no positions cannot be mixed down. By custom the first two are the programme.
  const unplaced = channels > 2 && !Number(caps?.fields["channel-mask"]);
  const row = (one: number): string => `<${Array.from({ length: channels }, (_, n) => `(float)${Number(n === one)}`)}>`;
  const convert: Step = ["audioconvert", { "mix-matrix": unplaced ? `<${row(0)},${row(1)}>` : undefined }];
  return linked(pipeline, [convert, "audioresample", sink]);
}

function linked(pipeline: Pipeline, steps: Step[]): Element[] {
  const elements = steps.map((step) => pipeline.chain(step).first) as [Element, ...Element[]];
  pipeline.chain(...elements);
  return elements;
}
