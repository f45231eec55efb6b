import type { VNode } from "preact";
import type { WebkeyerEvent } from "../../scene/event.ts";
import { clockTime, dayName } from "../ui/words.ts";
import { eventText, isProblem, placeOf } from "./event-text.ts";

export function EventLine({ event }: { event: WebkeyerEvent }): VNode {
  const instant = Date.parse(event.time);
  return (
    <li class={isProblem(event) ? "trouble" : undefined}>
      <time dateTime={event.time} title={event.time}>
        <span>{dayName(instant)}</span> {clockTime(instant)}
      </time>
      <span class="place">{placeOf(event)}</span>
      <span class="type">{event.type}</span>
      <samp>{eventText(event)}</samp>
    </li>
  );
}
