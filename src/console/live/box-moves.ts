import type { Box, Size } from "../../scene/values.ts";

/** EBU R 95's graphics-safe margin. */
const SAFE_MARGIN = 0.05;
const SMALLEST_SIDE = 8;

/** The edge that is held on each axis: -1 is the left or top one, and 1 the other. With neither, the whole box is. */
export type Grip = readonly [x: number, y: number];

export interface Pull {
  grip: Grip;
  /** In the canvas's pixels, as is `reach`. */
  x: number;
  y: number;
  /** How near to a guide an edge has to come to snap to it. */
  reach: number;
  keepsShape?: boolean;
}

/** What to add to `edges` to put the nearest of them on a guide: the canvas's edges, its middle or its safe area. */
function snap(edges: number[], side: number, reach: number): number {
  const guides = [0, SAFE_MARGIN, 0.5, 1 - SAFE_MARGIN, 1].map((part) => part * side);
  const gaps = edges.flatMap((edge) => guides.map((guide) => guide - edge));
  return gaps.filter((gap) => Math.abs(gap) < reach).sort((a, b) => Math.abs(a) - Math.abs(b))[0] ?? 0;
}

function shifted(start: number, length: number, by: number, side: number, reach: number): number {
  const moved = start + by;
  return by === 0 ? start : Math.round(moved + snap([moved, moved + length / 2, moved + length], side, reach));
}

function stretched(start: number, length: number, grip: number, by: number, side: number, reach: number): number {
  const edge = (grip < 0 ? start : start + length) + by;
  return grip === 0 ? length : Math.max(SMALLEST_SIDE, length + grip * (by + snap([edge], side, reach)));
}

/** Where a pull leaves a box. The edges that are not held stay where they are. */
export function pulled(box: Box, { grip: [gripX, gripY], x, y, reach, keepsShape }: Pull, canvas: Size): Box {
  if (gripX === 0 && gripY === 0) {
    return {
      ...box,
      x: shifted(box.x, box.width, x, canvas.width, reach),
      y: shifted(box.y, box.height, y, canvas.height, reach),
    };
  }
  let scaleX = stretched(box.x, box.width, gripX, x, canvas.width, reach) / box.width;
  let scaleY = stretched(box.y, box.height, gripY, y, canvas.height, reach) / box.height;
  if (keepsShape) scaleX = scaleY = Math.abs(scaleX - 1) > Math.abs(scaleY - 1) ? scaleX : scaleY;
  const [width, height] = [Math.max(1, Math.round(box.width * scaleX)), Math.max(1, Math.round(box.height * scaleY))];
  return {
    x: gripX < 0 ? box.x + box.width - width : box.x,
    y: gripY < 0 ? box.y + box.height - height : box.y,
    width,
    height,
  };
}

export function boxOf({ box }: { box?: Box }, { width, height }: Size): Box {
  return box ?? { x: 0, y: 0, width, height };
}
