import { z } from "zod";
import { between, Color } from "./values.ts";

export const Filter = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("shader"),
    fragment: z.string().min(1).max(65_536).describe("A GLSL fragment shader"),
    uniforms: z.record(z.string().regex(/^[A-Za-z_]\w*$/), z.union([z.number(), z.array(z.number())])).default({}),
  }),
  z.strictObject({
    type: z.literal("chroma-key"),
    color: Color.default("#00ff00"),
    similarity: between(0, 1).default(0.3),
    smoothness: between(0, 1).default(0.1),
    spill: between(0, 1).default(0.1),
  }),
  z.strictObject({ type: z.literal("blur"), radius: between(0, 100).default(8) }),
  z.strictObject({
    type: z.literal("color-adjust"),
    brightness: between(-1, 1).default(0),
    contrast: between(0, 4).default(1),
    saturation: between(0, 4).default(1),
    hue: between(-180, 180).default(0),
  }),
]);
export type Filter = z.output<typeof Filter>;
