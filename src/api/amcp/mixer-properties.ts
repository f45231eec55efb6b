import { same } from "../../scene/same.ts";
import type { Box, Size } from "../../scene/values.ts";
import type { Mixer, Placement } from "./view.ts";

/** One of CasparCG's mixer properties, as so many numbers. */
export interface Property {
  count: number;
  get(mixer: Mixer, canvas: Size): number[];
  set(mixer: Mixer, values: number[], canvas: Size): Mixer;
}

const WHOLE = [0, 0, 1, 1];

function placed(mixer: Mixer, change: Partial<Placement>): Mixer {
  return { ...mixer, placement: { ...mixer.placement, ...change } };
}

function pixelsOf([x = 0, y = 0, width = 1, height = 1]: number[], canvas: Size): Box {
  // Adding 0 turns -0 into 0.
  const across = (fraction: number): number => Math.round(fraction * canvas.width) + 0;
  const down = (fraction: number): number => Math.round(fraction * canvas.height) + 0;
  return { x: across(x), y: down(y), width: across(width), height: down(height) };
}

function fractionsOf(box: Box | undefined, { width, height }: Size): number[] {
  return box ? [box.x / width, box.y / height, box.width / width, box.height / height] : WHOLE;
}

/** `FILL` says where the anchor goes, which is a point of the layer's own picture. */
function boxOf([x = 0, y = 0, width = 1, height = 1]: number[], [left = 0, top = 0]: number[], canvas: Size): Box {
  const box = pixelsOf([x - left * width, y - top * height, width, height], canvas);
  // Controllers shrink a layer to nothing, and a box cannot be empty.
  return { ...box, width: box.width || 1, height: box.height || 1 };
}

/** As they were sent, unless something other than AMCP has moved the layer since. */
function positionOf({ placement: { box }, fill = WHOLE, anchor = [0, 0] }: Mixer, canvas: Size): [number[], number[]] {
  const isCurrent = same(boxOf(fill, anchor, canvas), box ?? pixelsOf(WHOLE, canvas));
  return isCurrent ? [fill, anchor] : [fractionsOf(box, canvas), [0, 0]];
}

function positioned(mixer: Mixer, fill: number[], anchor: number[], canvas: Size): Mixer {
  return { ...placed(mixer, { box: boxOf(fill, anchor, canvas) }), fill, anchor };
}

/** CasparCG gives the corners of what stays, and the scene what is cut from each side. */
function cropOf(corners: number[]): Placement["crop"] {
  // casparcg-state takes four zeros for the neutral value, and sends them to take a crop away.
  if (same(corners, WHOLE) || corners.every((value) => value === 0)) return undefined;
  const [left = 0, top = 0, x = 1, y = 1] = corners.map((value) => Math.min(1, Math.max(0, value)));
  return { left, top, right: 1 - Math.max(left, x), bottom: 1 - Math.max(top, y) };
}

function level(name: "opacity" | "volume"): Property {
  return {
    count: 1,
    get: ({ placement }) => [placement[name]],
    set: (mixer, [value]) => placed(mixer, { [name]: value }),
  };
}

export const FILL: Property = {
  count: 4,
  get: (mixer, canvas) => positionOf(mixer, canvas)[0],
  set: (mixer, fill, canvas) => positioned(mixer, fill, positionOf(mixer, canvas)[1], canvas),
};

export const CLIP: Property = {
  count: 4,
  get: ({ placement }, canvas) => fractionsOf(placement.mask, canvas),
  set: (mixer, values, canvas) => placed(mixer, { mask: same(values, WHOLE) ? undefined : pixelsOf(values, canvas) }),
};

export const PROPERTIES: Record<string, Property> = {
  OPACITY: level("opacity"),
  VOLUME: level("volume"),
  FILL,
  CLIP,
  ANCHOR: {
    count: 2,
    get: (mixer, canvas) => positionOf(mixer, canvas)[1],
    set: (mixer, anchor, canvas) => positioned(mixer, positionOf(mixer, canvas)[0], anchor, canvas),
  },
  CROP: {
    count: 4,
    get: ({ placement: { crop } }) => (crop ? [crop.left, crop.top, 1 - crop.right, 1 - crop.bottom] : WHOLE),
    set: (mixer, corners) => placed(mixer, { crop: cropOf(corners) }),
  },
};

/** The properties that have no match here, each with the value at which it does nothing. */
export const NEUTRAL_VALUES: Record<string, string> = {
  KEYER: "0",
  INVERT: "0",
  MIPMAP: "0",
  STRAIGHT_ALPHA_OUTPUT: "0",
  BLEND: "normal",
  BRIGHTNESS: "1",
  SATURATION: "1",
  CONTRAST: "1",
  ROTATION: "0",
  LEVELS: "0 1 1 0 1",
  PERSPECTIVE: "0 0 1 0 1 1 0 1",
  CHROMA: "0 0 0 0 0 0 0 0 0",
};
