import { z } from "zod";
import { Filter } from "./filter.ts";
import { LIMITS } from "./limits.ts";
import { Source } from "./source.ts";
import { Box, between, Transition, wholeBetween } from "./values.ts";

const Cut = between(0, 1).default(0);
/** Leaves room for the rounding of sums such as 0.7 + 0.3. */
const WHOLE = 1 + 1e-9;

const Crop = z
  .strictObject({ left: Cut, top: Cut, right: Cut, bottom: Cut })
  .refine(({ left, right }) => left + right <= WHOLE, { path: ["right"], message: "left and right add up to over 1" })
  .refine(({ top, bottom }) => top + bottom <= WHOLE, { path: ["bottom"], message: "top and bottom add up to over 1" });

const Mask = Box.extend({ width: wholeBetween(0, LIMITS.boxSide), height: wholeBetween(0, LIMITS.boxSide) });

export const Preload = z.strictObject({
  source: Source,
  auto: z.boolean().optional().describe("Takes it as the clip on air ends, or so that its transition ends there"),
  transition: Transition.optional(),
});
export type Preload = z.output<typeof Preload>;

export const Layer = z.strictObject({
  source: Source,
  fallback: Source.optional().describe("Shows whenever the source is missing, stalled or ended"),
  z: wholeBetween(-1_000_000, 1_000_000).default(0),
  box: Box.optional().describe("The whole canvas by default. It is also a page's viewport"),
  fit: z.enum(["contain", "cover", "stretch"]).default("contain"),
  crop: Crop.optional().describe("Fractions of the source to cut away. The rest keeps its place and its size"),
  mask: Mask.optional().describe("A rectangle of the canvas, outside which the layer is not shown"),
  opacity: between(0, 1).default(1),
  visible: z.boolean().default(true),
  volume: between(0, 10).default(1),
  muted: z.boolean().default(false),
  filters: z.array(Filter).max(LIMITS.filtersPerLayer).default([]),
  preload: Preload.optional().describe("The next source, which waits off air with its first picture ready"),
});
export type Layer = z.output<typeof Layer>;
export type LayerInput = z.input<typeof Layer>;
