import type { Element } from "../gst/element.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { Size } from "../scene/values.ts";
import type { Programme } from "./programme.ts";

const RAW_QUEUE_BYTES = 96e6;

/** How many raw frames may wait: two seconds of them, or fewer where that would take too much memory. */
export function rawQueueLimit({ canvas, format, rate }: Programme): number {
  const fps = framesPerSecond(rate);
  const frameBytes = canvas.width * canvas.height * (format === "I420" ? 1.5 : 4);
  return Math.round(Math.max(4, 0.3 * fps, Math.min(RAW_QUEUE_BYTES / frameBytes, 2 * fps)));
}

interface Ends {
  first: Element;
  last: Element;
}

type Shape = Pick<Programme, "canvas" | "format" | "rate">;

/** Webkeyer's mixer converts exactly and scales alpha without a fringe. videoconvert and videoscale do neither. */
function convert(pipeline: Pipeline, from: Shape, { width, height }: Size, format: Shape["format"]): Ends {
  const { canvas, rate } = from;
  const first = pipeline.make("identity");
  if (format === from.format && width === canvas.width && height === canvas.height) return { first, last: first };

  const scale = Math.min(width / canvas.width, height / canvas.height);
  const margin = (side: number, inner: number): number => 2 * Math.floor(Math.round(side - inner * scale) / 4);
  const [xpos, ypos] = [margin(width, canvas.width), margin(height, canvas.height)];
  const mixer = pipeline.make("wkmixer");
  const pad = pipeline.keep(mixer.requestPad("sink_%u"));
  pad.set({ xpos, ypos, width: width - 2 * xpos, height: height - 2 * ypos });
  first.link(mixer, { to: pad.name });
  const color = format === "GBRA" ? "colorimetry=sRGB" : "colorimetry=bt709,chroma-site=mpeg2";
  const shape = `width=${width},height=${height},pixel-aspect-ratio=1/1,framerate=${rate.num}/${rate.den}`;
  return { first, last: pipeline.chain(mixer, { caps: `video/x-raw,format=${format},${shape},${color}` }).last };
}

/**
 * The elements that bring the programme's picture to a size, with bars if the shape differs, and lay it over black
 * unless `alpha` is wanted. What leaves them is GBRA with `alpha` or `rgb`, and otherwise I420.
 */
export function fitPicture(pipeline: Pipeline, programme: Shape, wanted: Size & { alpha: boolean; rgb?: boolean }): Ends {
  const fitted = convert(pipeline, programme, wanted, wanted.alpha ? "GBRA" : "I420");
  if (wanted.alpha || !wanted.rgb) return fitted;
  const rgb = convert(pipeline, { canvas: wanted, format: "I420", rate: programme.rate }, wanted, "GBRA");
  fitted.last.link(rgb.first);
  return { first: fitted.first, last: rgb.last };
}
