import type { Box, Size } from "../scene/values.ts";
import type { Look } from "./look.ts";
import { intersection, isEmpty, rounded } from "./rectangle.ts";

/** How a source's pixels relate to what it shows. */
export interface Framing {
  pixels: Size;
  /** The whole that is fitted into the box. Without it, the picture just fills the box. */
  view?: Size;
  /** The part of `view` that the pixels cover, if not all of it. */
  region?: Box;
}

/** Where a picture is drawn, in whole pixels. */
export interface Geometry {
  pixels: Size;
  /** The part of its pixels that is inside the layer's box. */
  source: Box;
  /** Where on the canvas they are scaled to. */
  place: Box;
  /** The part of `place` that is seen. */
  window: Box;
}

interface Span {
  start: number;
  length: number;
}

/** Along one axis: the pixels of a picture that are inside the box. */
function pixelsInside(picture: Span, inside: Span, pixels: number): Span {
  const pixelsIn = (distance: number): number => Math.floor((distance / picture.length) * pixels + 0.01);
  const start = pixelsIn(inside.start - picture.start);
  return { start, length: pixels - start - pixelsIn(picture.start + picture.length - inside.start - inside.length) };
}

function across({ x, width }: Box): Span {
  return { start: x, length: width };
}

function down({ y, height }: Box): Span {
  return { start: y, length: height };
}

/** Nothing if the picture has no part inside the box. */
export function geometryOf({ box, crop, fit }: Look, framing: Framing): Geometry | undefined {
  if (isEmpty(box)) return undefined;
  const { pixels, view = box, region = { x: 0, y: 0, width: view.width, height: view.height } } = framing;
  const scales = [box.width / view.width, box.height / view.height];
  const scale = fit.contain * Math.min(...scales) + fit.cover * Math.max(...scales);
  const [width, height] = [
    view.width * scale + fit.stretch * box.width,
    view.height * scale + fit.stretch * box.height,
  ];
  /** From fractions of the view to the canvas. */
  const onCanvas = (left: number, top: number, wide: number, high: number): Box => ({
    x: box.x + (box.width - width) / 2 + left * width,
    y: box.y + (box.height - height) / 2 + top * height,
    width: wide * width,
    height: high * height,
  });
  const picture = onCanvas(
    region.x / view.width,
    region.y / view.height,
    region.width / view.width,
    region.height / view.height,
  );
  const inside = intersection(picture, box);
  if (isEmpty(inside)) return undefined;
  const columns = pixelsInside(across(picture), across(inside), pixels.width);
  const rows = pixelsInside(down(picture), down(inside), pixels.height);
  const edges = rounded(inside);
  const place = { ...edges, width: Math.max(1, edges.width), height: Math.max(1, edges.height) };
  const uncropped = onCanvas(crop.left, crop.top, 1 - crop.left - crop.right, 1 - crop.top - crop.bottom);
  return {
    pixels,
    source: { x: columns.start, y: rows.start, width: columns.length, height: rows.length },
    place,
    window: crop.left + crop.top + crop.right + crop.bottom > 0 ? intersection(place, rounded(uncropped)) : place,
  };
}

/** Nothing if none of it is left on the canvas. The window stays open where it leaves the canvas, to spare a cut. */
export function masked(geometry: Geometry, mask: Box, canvas: Size): Geometry | undefined {
  const { place } = geometry;
  const seen = [rounded(mask), { x: 0, y: 0, ...canvas }].reduce(intersection, geometry.window);
  if (isEmpty(seen)) return undefined;
  const [x, y] = [seen.x > 0 ? seen.x : place.x, seen.y > 0 ? seen.y : place.y];
  const right = seen.x + seen.width < canvas.width ? seen.x + seen.width : place.x + place.width;
  const bottom = seen.y + seen.height < canvas.height ? seen.y + seen.height : place.y + place.height;
  return { ...geometry, window: { x, y, width: right - x, height: bottom - y } };
}

/** The same picture with nothing outside its window, as near as whole pixels of the source allow. */
export function cutToWindow({ pixels, source, place, window }: Geometry): Geometry {
  const cut = (axis: (box: Box) => Span): Span => {
    const [from, whole, seen] = [axis(source), axis(place), axis(window)];
    const pixelAt = (edge: number): number => Math.round(((edge - whole.start) / whole.length) * from.length);
    const first = Math.min(pixelAt(seen.start), from.length - 1);
    return { start: from.start + first, length: Math.max(1, pixelAt(seen.start + seen.length) - first) };
  };
  const [columns, rows] = [cut(across), cut(down)];
  const part = { x: columns.start, y: rows.start, width: columns.length, height: rows.length };
  return { pixels, source: part, place: window, window };
}
