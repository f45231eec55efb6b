import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { ScheduleResource } from "../../scene/resources.ts";
import type { Recurrence } from "../../scene/windows.ts";
import { now } from "../state/watching.ts";
import { classes } from "../ui/classes.ts";
import { scheduleTally } from "../ui/tally.tsx";
import { dayName, hourAndMinute, sourceName } from "../ui/words.ts";
import { openScheduleDialog } from "./schedule-dialog.tsx";
import { type Block, DAY_MINUTES, dayPlan, midnight, minuteOf } from "./week.ts";

const HOURS = Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, "0")}:00`);

const share = (minutes: number): string => `${(100 * minutes) / DAY_MINUTES}%`;

export function whatItSets({ set }: ScheduleResource): string {
  return "power" in set ? `Power ${set.power}` : sourceName(set.source);
}

function BlockButton({ block, schedule }: { block: Block; schedule: ScheduleResource }): VNode {
  const { id, start, end, from, to, repeats, lane, lanes } = block;
  const isNow = start <= now.value && now.value < end && schedule.status.active;
  const look = isNow ? scheduleTally(schedule).lamp : end <= now.value ? "past" : "coming";
  const times = `${repeats ? "repeats " : ""}${hourAndMinute(start)}–${end === midnight(start, 1) ? "24:00" : hourAndMinute(end)}`;
  const what = `${"layer" in schedule ? schedule.layer : schedule.output}: ${whatItSets(schedule)}`;
  return (
    // The keyboard reaches each schedule once in the list, and need not pass through every time that it comes round.
    <button
      type="button"
      class={classes("block", look, repeats && "repeats")}
      tabIndex={-1}
      title={`${id}, ${times}, ${what}`}
      data-schedule={id}
      style={{ top: share(from), height: share(to - from), left: `${(100 * lane) / lanes}%`, width: `${100 / lanes}%` }}
      onClick={() => openScheduleDialog({ id })}
    >
      <strong>{id}</strong> <span>{times}</span> <span>{what}</span>
    </button>
  );
}

interface WeekProps {
  channel: string;
  monday: number;
  schedules: Map<string, ScheduleResource>;
}

export function WeekGrid({ channel, monday, schedules }: WeekProps): VNode {
  const recurrences = Array.from(schedules, ([id, { when, status }]): [string, Recurrence] => [
    id,
    { when, timezone: status.timezone },
  ]);
  const days = useMemo(
    () =>
      Array.from({ length: 7 }, (_, n) => midnight(monday, n)).map((day) => ({
        day,
        blocks: dayPlan(recurrences, day),
      })),
    [monday, JSON.stringify(recurrences)],
  );
  const today = midnight(now.value);
  return (
    <div class="week">
      <div class="hours" aria-hidden="true">
        {HOURS.map((hour) => (
          <span key={hour}>{hour}</span>
        ))}
      </div>
      {days.map(({ day, blocks }) => (
        <section key={day} class={classes("day", day === today && "today")}>
          <h3>{dayName(day)}</h3>
          <div class="slots">
            {HOURS.map((time, hour) => (
              <button
                key={time}
                type="button"
                class="slot"
                tabIndex={-1}
                aria-label={`New schedule on ${dayName(day)} at ${time}`}
                onClick={() => openScheduleDialog({ channel, start: new Date(day).setHours(hour) })}
              />
            ))}
            {blocks.map((block) => (
              <BlockButton
                key={`${block.id} ${block.start}`}
                block={block}
                schedule={schedules.get(block.id) as ScheduleResource}
              />
            ))}
            {day === today && <span class="now" style={{ top: share(minuteOf(now.value)) }} />}
          </div>
        </section>
      ))}
    </div>
  );
}
