import type { EventData } from "../../scene/event.ts";

/** The global through which the scripts in `in-page/` report to the engine, as JSON. */
export const SEND_TO_ENGINE = "__webkeyerReport";

export type Report =
  | { kind: "scrolled" }
  /** With `file`, the player has opened that, and its tags are still to be told. */
  | { kind: "bus"; data: EventData["page.bus"]; file?: string };

const LONGEST_REPORT = 8192;

/** The page's own scripts can call the global too, so what arrives is checked. */
export function parseReport(text: string): Report | undefined {
  try {
    const report: Report = JSON.parse(text.slice(0, LONGEST_REPORT));
    if (report.kind === "scrolled") return report;
    return typeof report.data.message.type === "string" && report.data.source ? report : undefined;
  } catch {
    return undefined;
  }
}
