import { computed, signal } from "@preact/signals";
import type { Client } from "../../client/client.ts";
import type { WebkeyerEvent } from "../../scene/event.ts";
import { isProblem } from "../events/event-text.ts";
import { isUnauthorized } from "./session.ts";

/** Of problems, and of other events: a chatty page must not push an error out of the log. */
const MOST_KEPT = 500;
/** Events are drawn in batches, so that a flood costs no more than a trickle. */
const BATCH_MS = 200;

/** The newest first. */
export const events = signal<WebkeyerEvent[]>([]);
/** The id of the last event that the log has shown. */
export const lastRead = signal(0);
export const unreadProblems = computed(
  () => events.value.filter((event) => event.id > lastRead.value && isProblem(event)).length,
);

let arrived: WebkeyerEvent[] = [];
let lastId = 0;

function publish(): void {
  const counts = { problems: 0, others: 0 };
  const isKept = (event: WebkeyerEvent): boolean => ++counts[isProblem(event) ? "problems" : "others"] <= MOST_KEPT;
  events.value = [...arrived.reverse(), ...events.value].filter(isKept);
  arrived = [];
}

/** Goes on from the last event seen, so that a tab that was hidden catches up from the service's backlog. */
export async function followEvents(api: Client, life: AbortSignal): Promise<void> {
  try {
    for await (const event of api.events({ after: lastId, signal: life })) {
      // Progress is a dozen events for each load, and a layer's tally already says that it is loading.
      if (event.type !== "page.progress" && arrived.push(event) === 1) setTimeout(publish, BATCH_MS);
      lastId = event.id;
    }
  } catch (error) {
    // Reading the scene meets the same refusal, and asks for the token.
    if (!isUnauthorized(error)) throw error;
  }
}
