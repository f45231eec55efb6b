import { z } from "zod";
import { Layer } from "./layer.ts";
import { between, Id, Transition, wholeBetween } from "./values.ts";

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

const Instant = z.iso.datetime({ offset: true, local: true });
const TimeOfDay = z.string().regex(/^(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|24:00)$/, 'must be a time such as "22:00"');

export const When = z.union([
  z.strictObject({ start: Instant, end: Instant.optional() }),
  z.strictObject({
    days: z.array(z.enum(DAYS)).min(1),
    from: TimeOfDay,
    to: TimeOfDay,
    start: Instant.optional(),
    end: Instant.optional(),
  }),
  z.strictObject({ cron: z.string(), duration: between(0.1, 366 * 86_400) }),
]);

export const Schedule = z.strictObject({
  channel: Id,
  layer: Id,
  set: Layer,
  priority: wholeBetween(-1_000_000, 1_000_000).default(0),
  timezone: z.string().optional().describe("An IANA time zone; the machine's by default"),
  transition: Transition.optional(),
  when: When,
});
export type Schedule = z.output<typeof Schedule>;
export type ScheduleInput = z.input<typeof Schedule>;
