import type { Source } from "../../scene/source.ts";

export const LOCAL_ZONE: string = new Intl.DateTimeFormat().resolvedOptions().timeZone;

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const DAY = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short" });

export function clockTime(instant: number): string {
  return CLOCK.format(instant);
}

export function hourAndMinute(instant: number): string {
  return clockTime(instant).slice(0, 5);
}

export function dayName(instant: number): string {
  return DAY.format(instant);
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Control rooms get filmed and screens get shared, so an address is shown with no password, query or stream key. */
export function withoutSecrets(url: string): string {
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(url)) return url;
  return url
    .replace(/\?.+/s, "?…")
    .replace(/\/\/[^/]*@/, "//")
    .replace(/^(rtmps?:\/\/[^/]+\/[^/]+\/).+/is, "$1••••");
}

export function sourceName(source: Source): string {
  switch (source.type) {
    case "color":
      return source.color;
    case "pattern":
      return source.tone ? `${source.pattern} and tone` : source.pattern;
    case "ndi":
      return source.name;
    case "ingest":
      return "a publisher";
    case "device":
      return source.device;
    case "channel":
      return `channel ${source.channel}`;
    case "playlist":
      return count(source.items.length, "item");
    default:
      return source.url ? withoutSecrets(source.url) : "inline HTML";
  }
}
