import { Fault } from "../base/fault.ts";
import type { Box, Size } from "../scene/values.ts";

/** The part of the viewport to draw: what `region` covers of it, widened to even pixels for 4:2:0 video. */
export function visibleRegion(region: Box | undefined, viewport: Size): Box {
  if (!region) return { x: 0, y: 0, ...viewport };
  const span = (start: number, length: number, limit: number): [number, number] => {
    const from = Math.max(0, 2 * Math.floor(start / 2));
    return [from, Math.min(limit, 2 * Math.ceil((start + length) / 2)) - from];
  };
  const [x, width] = span(region.x, region.width, viewport.width);
  const [y, height] = span(region.y, region.height, viewport.height);
  if (width > 0 && height > 0) return { x, y, width, height };
  throw new Fault("invalid", `the region lies outside the ${viewport.width}x${viewport.height} viewport`, "region");
}
