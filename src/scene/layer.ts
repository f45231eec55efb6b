import { z } from "zod";
import { Filter } from "./filter.ts";
import { LIMITS } from "./limits.ts";
import { Source } from "./source.ts";
import { Box, between, wholeBetween } from "./values.ts";

export const Layer = z.strictObject({
  source: Source,
  z: wholeBetween(-1_000_000, 1_000_000).default(0),
  box: Box.optional().describe("The whole canvas by default. It is also a page's viewport"),
  fit: z.enum(["contain", "cover", "stretch"]).default("contain"),
  opacity: between(0, 1).default(1),
  visible: z.boolean().default(true),
  volume: between(0, 10).default(1),
  muted: z.boolean().default(false),
  filters: z.array(Filter).max(LIMITS.filtersPerLayer).default([]),
});
export type Layer = z.output<typeof Layer>;
export type LayerInput = z.input<typeof Layer>;
