import type { Step } from "../gst/element.ts";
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
 * Brings the programme's picture to a size, with bars if the shape differs, and lays it over black unless `alpha` is
 * wanted. What leaves is GBRA with `alpha` or `rgb`, and otherwise I420. A picture that fits already passes untouched.
 */
export function fitPicture({ width, height, alpha, rgb }: Size & { alpha: boolean; rgb?: boolean }): [Step, ...Step[]] {
  const to = (format: string): [Step, Step] => [
    "wkfit",
    { caps: `video/x-raw,width=${width},height=${height},${format}` },
  ];
  const [yuv, gbra] = [to("format=I420,colorimetry=bt709,chroma-site=mpeg2"), to("format=GBRA,colorimetry=sRGB")];
  return alpha ? gbra : [...yuv, ...(rgb ? gbra : [])];
}
