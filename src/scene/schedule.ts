import { z } from "zod";
import { DAYS, nextCronTime } from "./calendar.ts";
import { tidyInstant } from "./instant.ts";
import { Layer } from "./layer.ts";
import { Power } from "./output.ts";
import { isTimeZone, parseInstant } from "./time-zone.ts";
import { between, Id, Transition, wholeBetween } from "./values.ts";

const DAY_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

function shortDayName(text: string): string {
  const name = text.trim().toLowerCase();
  return name.length >= 3 && DAY_NAMES.some((day) => day.startsWith(name)) ? name.slice(0, 3) : text;
}

function cronMistake(pattern: string): string | undefined {
  // croner would take a date, which has colons, as a pattern that matches once.
  if (pattern.includes(":")) return 'must be a cron pattern such as "0 * * * *"';
  try {
    return nextCronTime(pattern, 0, "UTC") === undefined ? "matches no date" : undefined;
  } catch (error) {
    return `is not a cron pattern: ${(error as Error).message.replace(/^CronPattern: /, "")}`;
  }
}

const Day = z.preprocess(
  (day: string) => (typeof day === "string" ? shortDayName(day) : day),
  z.enum(DAYS, "must be a day of the week, such as mon or Monday"),
);
const Instant = z.preprocess(
  (text: string) => (typeof text === "string" ? tidyInstant(text) : text),
  z.iso.datetime({ offset: true, local: true, error: 'must be an instant such as "2030-01-31T18:00:00Z"' }),
);
const TimeOfDay = z.string().regex(/^(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|24:00)$/, 'must be a time such as "22:00"');
const CronPattern = z
  .string()
  .max(256)
  .superRefine((pattern, context) => {
    const message = cronMistake(pattern);
    if (message) context.addIssue({ code: "custom", message });
  });

export const When = z.union([
  z.strictObject({ start: Instant, end: Instant.optional() }),
  z.strictObject({
    days: z.array(Day).min(1),
    from: TimeOfDay,
    to: TimeOfDay.describe("At or before `from`, it is on the next day"),
    start: Instant.optional(),
    end: Instant.optional(),
  }),
  z.strictObject({ cron: CronPattern, duration: between(0.1, 366 * 86_400) }),
]);

const timed = {
  priority: wholeBetween(-1_000_000, 1_000_000).default(0),
  timezone: z
    .string()
    .refine(isTimeZone, 'must be an IANA time zone such as "Europe/Oslo"')
    .optional()
    .describe("An IANA time zone; the machine's by default"),
  when: When,
};

const LayerSchedule = z.strictObject({
  channel: Id,
  layer: Id,
  set: Layer.omit({ preload: true }),
  transition: Transition.optional(),
  ...timed,
});
export type LayerSchedule = z.output<typeof LayerSchedule>;

const PowerSchedule = z.strictObject({
  channel: Id,
  output: Id.describe("One of type display"),
  set: z.strictObject({ power: Power }),
  ...timed,
});
export type PowerSchedule = z.output<typeof PowerSchedule>;

export const Schedule = z
  .union([LayerSchedule, PowerSchedule])
  .refine(
    ({ when, timezone }) =>
      "cron" in when ||
      !when.start ||
      !when.end ||
      parseInstant(when.start, timezone) < parseInstant(when.end, timezone),
    { path: ["when", "end"], message: "must be after start", when: ({ issues }) => issues.length === 0 },
  );
export type Schedule = z.output<typeof Schedule>;
export type ScheduleInput = z.input<typeof Schedule>;
