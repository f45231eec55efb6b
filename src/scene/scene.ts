import { z } from "zod";
import { Channel } from "./channel.ts";
import { LIMITS } from "./limits.ts";
import { Schedule } from "./schedule.ts";
import { byId } from "./values.ts";

export const Scene = z.strictObject({
  channels: byId(Channel, LIMITS.channels, "channels").default({}),
  schedules: byId(Schedule, LIMITS.schedules, "schedules").default({}),
});
export type Scene = z.output<typeof Scene>;
export type SceneInput = z.input<typeof Scene>;
