import type { Step } from "../gst/element.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { Picture } from "../scene/output.ts";
import type { Size } from "../scene/values.ts";
import type { Programme } from "./programme.ts";

const RAW_QUEUE_BYTES = 96e6;
const I420 = "format=I420,colorimetry=bt709,chroma-site=mpeg2";
const GBRA = "format=GBRA,colorimetry=sRGB";

/** How many raw frames may wait: two seconds of them, or fewer where that would take too much memory. */
export function rawQueueLimit({ canvas, format, rate }: Programme): number {
  const fps = framesPerSecond(rate);
  const frameBytes = canvas.width * canvas.height * (format === "I420" ? 1.5 : 4);
  return Math.round(Math.max(4, 0.3 * fps, Math.min(RAW_QUEUE_BYTES / frameBytes, 2 * fps)));
}

/** The size of an output that names none. */
export function naturalSize({ width, height }: Size, picture?: Picture): Size {
  return { width: picture === "side-by-side" ? 2 * width : width, height };
}

/** Whether there is alpha to pass on. A fill and a key are opaque pictures. */
export function hasAlpha({ format }: Programme, picture: Picture = "composite"): boolean {
  return format === "GBRA" && picture === "composite";
}

/**
 * Brings the programme's picture to a size, with bars if the shape differs, and lays it over black unless `alpha` is
 * wanted. What leaves is GBRA with `alpha` or `rgb`, and otherwise I420. A picture that fits already passes untouched.
 */
export function fitPicture(wanted: Size & { alpha: boolean; rgb?: boolean; picture?: Picture }): [Step, ...Step[]] {
  const { width, height, alpha, rgb, picture = "composite" } = wanted;
  const parts = {
    fill: picture === "fill" || picture === "side-by-side",
    key: picture === "key" || picture === "side-by-side",
  };
  const to = (format: string, properties = {}): [Step, Step] => [
    ["wkfit", properties],
    { caps: `video/x-raw,width=${width},height=${height},${format}` },
  ];
  if (alpha || (rgb && picture !== "composite")) return to(GBRA, parts);
  return [...to(I420, parts), ...(rgb ? to(GBRA) : [])];
}
