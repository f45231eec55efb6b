import type { VNode } from "preact";
import { EventLine } from "../events/event-line.tsx";
import { events } from "../state/events.ts";
import { Panel } from "../ui/panel.tsx";

const MOST_SHOWN = 30;

/** The channel's own events, for screens that have the room. */
export function LatestEvents({ channel }: { channel: string }): VNode {
  const latest = events.value.filter((event) => event.channel === channel).slice(0, MOST_SHOWN);
  return (
    <Panel title="Latest events" class="latest">
      <ul class="event-lines">
        {latest.map((event) => (
          <EventLine key={event.id} event={event} />
        ))}
      </ul>
    </Panel>
  );
}
