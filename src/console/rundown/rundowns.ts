import { signal } from "@preact/signals";
import type { RundownResource } from "../../scene/rundown.ts";
import { client } from "../state/session.ts";

/** Every rundown, for choosing among them. It is missing until it has been read. */
export const rundowns = signal<Map<string, RundownResource>>();

let asked = 0;

export async function readRundowns(): Promise<void> {
  const turn = ++asked;
  // The banner says when the service cannot be reached.
  const all = await client
    .peek()
    .rundowns()
    .catch(() => undefined);
  if (all && turn === asked) rundowns.value = new Map(Object.entries(all));
}
