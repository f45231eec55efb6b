import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ScheduleResource } from "../../scene/resources.ts";
import { NoChannels } from "../live/live-view.tsx";
import { hrefOf, route } from "../state/route.ts";
import { channels, schedules } from "../state/scene.ts";
import { now } from "../state/watching.ts";
import { Button } from "../ui/button.tsx";
import { Empty, Panel } from "../ui/panel.tsx";
import { scheduleTally, TallyLamp } from "../ui/tally.tsx";
import { dayName, hourAndMinute, LOCAL_ZONE } from "../ui/words.ts";
import { screensOf } from "./power-dialog.tsx";
import { openScheduleDialog } from "./schedule-dialog.tsx";
import { midnight, mondayOf } from "./week.ts";
import { WeekGrid, whatItSets } from "./week-grid.tsx";

const RANGE = new Intl.DateTimeFormat("en-GB", { dateStyle: "long" });

function nextChange({ status: { active, nextStart, nextEnd } }: ScheduleResource): string {
  const next = active ? nextEnd : nextStart;
  if (!next) return active ? "With no end" : "Does not come again";
  return `${active ? "Until" : "Next"} ${dayName(Date.parse(next))}, ${hourAndMinute(Date.parse(next))}`;
}

function ScheduleList({ channel, all }: { channel: string; all: Map<string, ScheduleResource> }): VNode {
  const add = (
    <>
      {screensOf(channel).length > 0 && (
        <Button
          icon="clock"
          label="Power"
          title="Switch a screen by the clock"
          onClick={() => openScheduleDialog({ channel, power: true })}
        />
      )}
      <Button icon="add" label="Add" title="Add schedule" onClick={() => openScheduleDialog({ channel })} />
    </>
  );
  return (
    <Panel title="Schedules" class="schedules" tools={add}>
      {all.size === 0 && (
        <Empty
          title="Nothing is scheduled"
          hint="A schedule puts a layer on air by the clock. Add one, or click an hour in the week."
        />
      )}
      <ul class="list">
        {Array.from(all, ([id, schedule]) => (
          <li key={id} class="two-lines" data-schedule={id}>
            <TallyLamp tally={scheduleTally(schedule)} />
            <button type="button" class="name" onClick={() => openScheduleDialog({ id })}>
              <strong>{id}</strong>
              <span>{whatItSets(schedule)}</span>
            </button>
            <span class="detail">{schedule.status.layer?.error ?? nextChange(schedule)}</span>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

export function ScheduleView(): VNode {
  const [weeksAhead, setWeeksAhead] = useState(0);
  // A schedule may outlast its channel, and must then still be within reach.
  const names = [
    ...new Set([...channels.value.keys(), ...Array.from(schedules.value.values(), (each) => each.channel)]),
  ];
  const channel = names.find((name) => name === route.value.channel) ?? names[0];
  if (!channel) return <NoChannels />;

  const all = new Map([...schedules.value].filter(([, schedule]) => schedule.channel === channel));
  const monday = midnight(mondayOf(now.value), 7 * weeksAhead);
  const beside = (
    <select
      aria-label="Channel"
      value={channel}
      onChange={({ currentTarget }) => location.assign(hrefOf({ channel: currentTarget.value }))}
    >
      {names.map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </select>
  );
  const tools = (
    <>
      <span class="hint">Times in {LOCAL_ZONE}</span>
      <Button icon="left" title="The week before" onClick={() => setWeeksAhead(weeksAhead - 1)} />
      <Button label="This week" onClick={() => setWeeksAhead(0)} />
      <Button icon="right" title="The week after" onClick={() => setWeeksAhead(weeksAhead + 1)} />
    </>
  );
  return (
    <div class="schedule-view">
      <Panel
        title={RANGE.formatRange(monday, midnight(monday, 6))}
        class="week-panel named"
        beside={beside}
        tools={tools}
      >
        <WeekGrid channel={channel} monday={monday} schedules={all} />
      </Panel>
      <ScheduleList channel={channel} all={all} />
    </div>
  );
}
