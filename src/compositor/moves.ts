import type { Box, Transition } from "../scene/values.ts";
import type { Geometry } from "./geometry.ts";
import { intersection, rounded } from "./rectangle.ts";
import type { Tween } from "./tween.ts";

/** What a picture does in a transition: it comes, gives way to another, or goes and leaves nothing. */
export type Role = "entering" | "replaced" | "leaving";

const HEADINGS: Record<NonNullable<Transition["direction"]>, [x: number, y: number]> = {
  left: [-1, 0],
  right: [1, 0],
  up: [0, -1],
  down: [0, 1],
};

/** Whether it is a wipe, a push or a slide. */
export function isMove({ transition }: Tween): boolean {
  return transition?.type === "wipe" || transition?.type === "push" || transition?.type === "slide";
}

/**
 * A picture on one frame of a move, in which an edge crosses the layer's box. The new picture is behind that edge and
 * the old one ahead of it, so neither shows through the other.
 */
export function moved(geometry: Geometry, tween: Tween, role: Role, frame: number, box: Box): Geometry {
  const { type, direction = "right" } = tween.transition ?? {};
  const [x, y] = HEADINGS[direction];
  const bounds = rounded(box);
  const length = x ? bounds.width : bounds.height;
  const shifted = (each: Box, by: number): Box => ({ ...each, x: each.x + x * by, y: each.y + y * by });
  const edge = Math.round(tween.progress(frame) * length);
  const start = role === "entering" ? -length : 0;
  if (type === "wipe" || (type === "slide" && role === "replaced")) {
    const side = shifted(bounds, start + Math.min(length, Math.max(0, edge)));
    return { ...geometry, window: intersection(geometry.window, side) };
  }
  const [place, window] = [shifted(geometry.place, start + edge), shifted(geometry.window, start + edge)];
  return { ...geometry, place, window: intersection(window, bounds) };
}
