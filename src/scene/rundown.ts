import { z } from "zod";
import { Layer } from "./layer.ts";
import { LIMITS } from "./limits.ts";
import { Id, Transition } from "./values.ts";

const Name = z.string().max(200).optional().describe("What the operator reads");

export const RundownItem = z.strictObject({
  id: Id,
  name: Name,
  layer: Id.describe("Items that share a layer replace each other"),
  set: Layer,
  transition: Transition.optional().describe("How it is taken, and how all but a template goes out"),
});
export type RundownItem = z.output<typeof RundownItem>;

export const Rundown = z.strictObject({
  name: Name,
  channel: Id,
  items: z
    .array(RundownItem)
    .max(LIMITS.rundownItems)
    .superRefine((items, context) => {
      const ids = items.map(({ id }) => id);
      const repeat = ids.findIndex((id, index) => ids.indexOf(id) < index);
      if (repeat >= 0) context.addIssue({ code: "custom", path: [repeat, "id"], message: "is an earlier item's too" });
    })
    .default([]),
});
export type Rundown = z.output<typeof Rundown>;
export type RundownInput = z.input<typeof Rundown>;

export const RundownStatus = z.object({
  next: z.string().optional().describe("The item that `take` takes. Missing after the last"),
  onAir: z
    .array(z.object({ item: z.string(), layer: z.string() }))
    .describe("The items that are on air, in the order in which they were taken"),
});
export type RundownStatus = z.output<typeof RundownStatus>;

export type RundownResource = Rundown & { status: RundownStatus };
