import { setImmediate as nextTurn } from "node:timers/promises";
import type { AsRunEntry } from "../service/interface.ts";
import { csvLine } from "./csv.ts";

const COLUMNS = ["start", "end", "channel", "layer", "type", "source", "schedule"] as const;

/** The as-run log as a response's body. Schedules and commands have their turn between its pages. */
export async function* asRunText(
  pages: Iterable<AsRunEntry[]>,
  format: "json" | "csv",
  channels: string[] | undefined,
): AsyncGenerator<Uint8Array> {
  const lineOf = (entry: AsRunEntry, index: number): string =>
    format === "csv" ? csvLine(COLUMNS.map((column) => entry[column])) : (index ? "," : "") + JSON.stringify(entry);
  let count = 0;
  yield Buffer.from(format === "csv" ? csvLine(COLUMNS) : "[");
  for (const page of pages) {
    const entries = page.filter(({ channel }) => channels?.includes(channel) ?? true);
    if (entries.length > 0) yield Buffer.from(entries.map((entry) => lineOf(entry, count++)).join(""));
    await nextTurn();
  }
  if (format === "json") yield Buffer.from("]");
}
