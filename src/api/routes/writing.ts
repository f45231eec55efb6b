import { z } from "zod";
import { parse } from "../../scene/parse.ts";
import type { WriteOptions } from "../../service/interface.ts";
import type { Call } from "../route.ts";
import { BODIES } from "../schemas.ts";

export const WriteQuery = z.strictObject({
  wait: z.boolean().default(true).describe("false answers 202 as soon as the change is checked and stored"),
});
export type WriteCall = Call<z.output<typeof WriteQuery>>;

export const PENDING = "Stored, but not on air yet: `status` says why, and the service keeps trying";

/** Parts a write's body into the settings, and how they go to air. */
export function splitWrite({ body, query }: WriteCall, fades: boolean): { settings: object; options: WriteOptions } {
  if (!fades) return { settings: body, options: query };
  const { transition, ...settings } = body;
  return { settings, options: { ...query, ...parse(BODIES.Removal, { transition }) } };
}
