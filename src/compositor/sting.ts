import type { Size } from "../scene/values.ts";
import { lookOf } from "./look.ts";
import type { Placement } from "./protocol.ts";
import { envelope } from "./rectangle.ts";

/**
 * Where a sting plays, given the placements of its layers before and after the cut: just above the highest, over all
 * their boxes, and seen and heard as much as any of them is.
 */
export function stingPlacement(placements: Placement[], canvas: Size): Placement {
  const looks = placements.map((placement) => lookOf(placement, canvas));
  const z = Math.max(...placements.map((placement) => placement.z));
  return {
    z,
    order: Math.max(...placements.filter((placement) => placement.z === z).map(({ order }) => order)) + 0.5,
    box: looks.map(({ box }) => box).reduce(envelope),
    mask: looks.map(({ mask }) => mask).reduce(envelope),
    fit: "cover",
    opacity: Math.max(...looks.map(({ levels }) => levels.opacity)),
    visible: true,
    volume: Math.min(1, Math.max(...looks.map(({ levels }) => levels.gain))),
    muted: false,
    filters: [],
  };
}
