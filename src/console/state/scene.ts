import { batch, signal } from "@preact/signals";
import type { Client } from "../../client/client.ts";
import type { ChannelResource, ScheduleResource } from "../../scene/resources.ts";
import { announce, complain } from "../ui/notices.tsx";
import { client, forgetToken, isUnauthorized } from "./session.ts";
import { repeat } from "./watching.ts";

const POLL_SECONDS = 1;

// Maps, as an id such as "constructor" is legal.
export const channels = signal(new Map<string, ChannelResource>());
export const schedules = signal(new Map<string, ScheduleResource>());
export const loaded = signal(false);
export const connection = signal<"connecting" | "open" | "lost">("connecting");

let asked = 0;
let answered = 0;
let readAt = 0;

/** The seconds since the statuses were read. */
export function sceneAge(): number {
  return (performance.now() - readAt) / 1000;
}

/** Reads the scene again. An answer that a later one has overtaken is dropped. */
export async function refresh(): Promise<void> {
  const turn = ++asked;
  const api = client.peek();
  try {
    const [allChannels, allSchedules] = await Promise.all([api.channels(), api.schedules()]);
    if (turn < answered) return;
    if (connection.peek() === "lost") announce("Connected to the service again.");
    readAt = performance.now();
    batch(() => {
      channels.value = new Map(Object.entries(allChannels));
      schedules.value = new Map(Object.entries(allSchedules));
      loaded.value = true;
      connection.value = "open";
    });
  } catch (error) {
    if (turn < answered || api !== client.peek()) return;
    if (isUnauthorized(error)) forgetToken();
    else connection.value = "lost";
  }
  answered = turn;
}

export function followScene(life: AbortSignal): Promise<void> {
  return repeat(refresh, POLL_SECONDS, life);
}

/** Makes a change, and resolves once the console shows its result. */
export async function write(change: (api: Client) => Promise<unknown>): Promise<void> {
  await change(client.peek());
  await refresh();
}

/** A change with no form to show its failure in. `what` completes "Could not …". */
export function act(what: string, change: (api: Client) => Promise<unknown>): Promise<void> {
  return write(change).catch((error: unknown) => complain(what, error));
}
