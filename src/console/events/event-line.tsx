import type { VNode } from "preact";
import type { WebkeyerEvent } from "../../scene/event.ts";
import { clockTime, dayName } from "../ui/words.ts";
import { eventText, isProblem } from "./event-text.ts";

export function EventLine({ event }: { event: WebkeyerEvent }): VNode {
  const instant = Date.parse(event.time);
  const part = event.layer ?? event.output;
  return (
    <li class={isProblem(event) ? "trouble" : undefined}>
      <time dateTime={event.time} title={event.time}>
        <span>{dayName(instant)}</span> {clockTime(instant)}
      </time>
      <span class="place">
        {part && <span>{event.channel} / </span>}
        {part ?? event.channel}
      </span>
      <span class="type">{event.type}</span>
      <samp>{eventText(event)}</samp>
    </li>
  );
}
