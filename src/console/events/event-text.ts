import type { WebkeyerEvent } from "../../scene/event.ts";

const LONGEST_TEXT = 2000;

export function isProblem(event: WebkeyerEvent): boolean {
  switch (event.type) {
    case "channel.state":
    case "layer.state":
    case "output.state":
      return event.data.state === "retrying" || event.data.state === "failed";
    case "page.console":
      return event.data.level === "error";
    case "page.bus":
      return event.data.message.type === "error";
    case "playlist.item":
      return Boolean(event.data.skipped);
    default:
      return event.type === "queue.overrun";
  }
}

function wordsFor(event: WebkeyerEvent): string {
  switch (event.type) {
    case "channel.state":
    case "layer.state":
    case "output.state":
      return event.data.error ? `${event.data.state}: ${event.data.error}` : event.data.state;
    case "page.console":
      return event.data.text;
    case "file.opened":
      return `opened ${event.data.path}`;
    case "file.closed":
      return `closed ${event.data.path} (${event.data.duration.toFixed(1)} s, ${(event.data.bytes / 1e6).toFixed(1)} MB)`;
    case "queue.overrun":
    case "queue.underrun":
      return `${event.data.level.toFixed(1)} of ${event.data.limit} s queued, ${event.data.dropped} frames dropped`;
    case "media.buffering":
      return `${event.data.percent}% buffered`;
    case "playlist.item":
      return `item ${event.data.index + 1}${event.data.skipped ? ` skipped: ${event.data.error}` : ""}`;
    case "schedule.started":
      return `${event.data.schedule} started`;
    case "schedule.ended":
      return `${event.data.schedule} ended`;
    case "device.added":
    case "device.removed":
      return event.data.name;
    default:
      return JSON.stringify(event.data) ?? "";
  }
}

export function eventText(event: WebkeyerEvent): string {
  const text = wordsFor(event);
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}
