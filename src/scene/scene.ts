import { z } from "zod";
import { Channel } from "./channel.ts";
import { LIMITS } from "./limits.ts";
import { Schedule } from "./schedule.ts";
import { byId, Id } from "./values.ts";

const Ids = z.array(Id);

export const SceneOrder = z
  .strictObject({
    channels: Ids.optional(),
    layers: z.record(Id, Ids).optional().describe("By channel"),
    schedules: Ids.optional(),
  })
  .describe("Ids in order of creation, which a JSON object may not keep. What is not listed comes last");
export type SceneOrder = z.output<typeof SceneOrder>;

export const Scene = z.strictObject({
  channels: byId(Channel, LIMITS.channels, "channels").default({}),
  schedules: byId(Schedule, LIMITS.schedules, "schedules").default({}),
  order: SceneOrder.optional(),
});
export type Scene = z.output<typeof Scene>;
export type SceneInput = z.input<typeof Scene>;
