import type { Box, Size } from "../scene/values.ts";
import type { Placement } from "./protocol.ts";

/** A placement as plain numbers, so that any two can be mixed. Each way to fit has a weight. */
export type Look = Box & Record<"opacity" | "gain" | Placement["fit"], number>;

export function lookOf({ box, fit, opacity, visible, volume, muted }: Placement, canvas: Size): Look {
  return {
    ...(box ?? { x: 0, y: 0, width: canvas.width, height: canvas.height }),
    opacity: visible ? opacity : 0,
    gain: visible && !muted ? volume : 0,
    contain: 0,
    cover: 0,
    stretch: 0,
    [fit]: 1,
  };
}

export function mixLooks(from: Look, to: Look, progress: number): Look {
  if (progress >= 1) return to;
  const mixed = { ...from };
  for (const key of Object.keys(from) as (keyof Look)[]) mixed[key] += (to[key] - from[key]) * progress;
  return mixed;
}

/** How a source's pixels relate to what it shows. */
export interface Framing {
  pixels: Size;
  /** The whole that is fitted into the box. Without it, the picture just fills the box. */
  view?: Size;
  /** The part of `view` that the pixels cover, if not all of it. */
  region?: Box;
}

export type Geometry = Record<
  "xpos" | "ypos" | "width" | "height" | `crop-${"left" | "right" | "top" | "bottom"}`,
  number
>;

interface Span {
  start: number;
  length: number;
}

/** Along one axis: where the picture goes, and the pixels cut from each end to keep it inside the box. */
function placeAlong(
  box: Span,
  fitted: number,
  view: number,
  region: Span,
  pixels: number,
): [number, number, number, number] {
  const scale = fitted / view;
  const start = box.start + (box.length - fitted) / 2 + region.start * scale;
  const end = start + region.length * scale;
  const from = Math.max(start, box.start);
  const to = Math.min(end, box.start + box.length);
  const pixelsIn = (distance: number): number =>
    Math.min(pixels, Math.floor((distance / (end - start)) * pixels + 0.01));
  return [Math.round(from), Math.max(1, Math.round(to) - Math.round(from)), pixelsIn(from - start), pixelsIn(end - to)];
}

/** The mixer pad's position, size and crop. */
export function geometryOf(look: Look, { pixels, view = look, region }: Framing): Geometry {
  const scales = [look.width / view.width, look.height / view.height];
  const scale = look.contain * Math.min(...scales) + look.cover * Math.max(...scales);
  const shown = region ?? { x: 0, y: 0, width: view.width, height: view.height };
  const along = (start: "x" | "y", length: keyof Size): [number, number, number, number] =>
    placeAlong(
      { start: look[start], length: look[length] },
      view[length] * scale + look.stretch * look[length],
      view[length],
      { start: shown[start], length: shown[length] },
      pixels[length],
    );
  const [xpos, width, left, right] = along("x", "width");
  const [ypos, height, top, bottom] = along("y", "height");
  return { xpos, ypos, width, height, "crop-left": left, "crop-right": right, "crop-top": top, "crop-bottom": bottom };
}

export function contains(outer: Geometry, inner: Geometry): boolean {
  return (
    outer.xpos <= inner.xpos &&
    outer.ypos <= inner.ypos &&
    outer.xpos + outer.width >= inner.xpos + inner.width &&
    outer.ypos + outer.height >= inner.ypos + inner.height
  );
}
