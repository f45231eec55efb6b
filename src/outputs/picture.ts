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

/**
 * The elements that bring the programme's picture to a size, with bars if the shape differs, and lay it over black
 * unless `alpha` is wanted. What leaves them is GBRA with `alpha`, and otherwise I420.
 */
export function fitPicture(
  pipeline: Pipeline,
  { canvas, format, rate }: Programme,
  { width, height, alpha }: Size & { alpha: boolean },
): { first: Element; last: Element } {
  const wanted = alpha ? "GBRA" : "I420";
  if (wanted === format && width === canvas.width && height === canvas.height) return pipeline.chain("identity");

  const scale = Math.min(width / canvas.width, height / canvas.height);
  const margin = (side: number, inner: number): number => 2 * Math.floor(Math.round(side - inner * scale) / 4);
  const [xpos, ypos] = [margin(width, canvas.width), margin(height, canvas.height)];
  const [first, mixer] = [pipeline.make("identity"), pipeline.make("wkmixer")];
  const pad = pipeline.keep(mixer.requestPad("sink_%u"));
  pad.set({ xpos, ypos, width: width - 2 * xpos, height: height - 2 * ypos });
  first.link(mixer, { to: pad.name });
  const color = alpha ? "colorimetry=sRGB" : "colorimetry=bt709,chroma-site=mpeg2";
  const shape = `width=${width},height=${height},pixel-aspect-ratio=1/1,framerate=${rate.num}/${rate.den}`;
  return { first, last: pipeline.chain(mixer, { caps: `video/x-raw,format=${wanted},${shape},${color}` }).last };
}
