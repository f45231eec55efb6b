import type { VNode } from "preact";
import { DAYS } from "../../scene/calendar.ts";
import { isTimeZone, parseInstant, wallTimeAt } from "../../scene/time-zone.ts";
import type { Codec } from "../form/codecs.ts";
import { Field, NumberField, Segments, TextField } from "../form/fields.tsx";
import { Row, useFormDraft } from "../form/form.tsx";
import { capitalised, hourAndMinute } from "../ui/words.ts";

const HOUR_MS = 3_600_000;
const KINDS = { once: "Once", weekly: "Weekly", cron: "Cron" };
type Kind = keyof typeof KINDS;

/** What a zone's clocks show, as a `datetime-local` input takes it. */
function wallText(instant: number, zone?: string): string {
  return new Date(wallTimeAt(instant, zone)).toISOString().slice(0, 19);
}

/** An hour from `start`, as each kind of schedule would say it. */
export function hourFrom(start: number, kind: Kind): object {
  const date = new Date(start);
  if (kind === "once") return { start: wallText(start), end: wallText(start + HOUR_MS) };
  if (kind === "cron") return { cron: `0 ${date.getHours()} * * *`, duration: 3600 };
  return { days: [DAYS[(date.getDay() + 6) % 7]], from: hourAndMinute(start), to: hourAndMinute(start + HOUR_MS) };
}

/** An instant is shown on the clocks of the schedule's zone, however it was written. */
function instantIn(zone: string | undefined): Codec {
  return {
    format: (value) => (typeof value === "string" ? wallText(parseInstant(value, zone), zone) : ""),
    parse: (text) => (text ? text.replace(/T\d\d:\d\d$/, "$&:00") : undefined),
  };
}

function DayPicker(): VNode {
  const draft = useFormDraft();
  const chosen = draft.get("when.days") as string[];
  const toggle = (day: string): void =>
    draft.set(
      "when.days",
      DAYS.filter((each) => chosen.includes(each) !== (each === day)),
    );
  return (
    <Field path="when.days" label="Days">
      {(control) => (
        <fieldset {...control} class="segments" aria-label="Days" tabIndex={-1}>
          {DAYS.map((day) => (
            <label key={day}>
              <input type="checkbox" checked={chosen.includes(day)} onChange={() => toggle(day)} />
              {capitalised(day)}
            </label>
          ))}
        </fieldset>
      )}
    </Field>
  );
}

/** `start` is the hour that a change of kind begins from, and `usualZone` applies while the schedule names none. */
export function WhenFields({ start, usualZone }: { start: number; usualZone?: string }): VNode {
  const draft = useFormDraft();
  const when = draft.get("when") as object;
  const kind = "cron" in when ? "cron" : "days" in when ? "weekly" : "once";
  const named = draft.get("timezone") as string | undefined;
  const instant = { type: "datetime-local", codec: instantIn(named && isTimeZone(named) ? named : usualZone) } as const;
  return (
    <>
      <Segments
        label="How often"
        choices={KINDS}
        value={kind}
        onChange={(next) => draft.set("when", hourFrom(start, next))}
      />
      {kind === "weekly" && (
        <>
          <DayPicker />
          <Row>
            <TextField path="when.from" label="From" placeholder="22:00" />
            <TextField path="when.to" label="To" placeholder="02:00" />
          </Row>
        </>
      )}
      {kind === "cron" ? (
        <Row>
          <TextField path="when.cron" label="Cron pattern" hint="Minute, hour, day, month, weekday" />
          <NumberField path="when.duration" label="Duration, s" />
        </Row>
      ) : (
        <Row>
          <TextField path="when.start" label={kind === "once" ? "Start" : "Not before"} {...instant} />
          <TextField path="when.end" label={kind === "once" ? "End" : "Not after"} {...instant} />
        </Row>
      )}
      <TextField
        path="timezone"
        label="Time zone"
        placeholder={usualZone ?? "the service's"}
        suggestions={Intl.supportedValuesOf("timeZone")}
      />
    </>
  );
}
