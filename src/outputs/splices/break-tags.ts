import type { SplicePoint } from "./splicer.ts";

interface Break {
  id: string;
  /** When it began, in milliseconds since 1970. */
  date: number;
  /** Its SCTE-35 cue, in hexadecimal. */
  cue: string;
  /** Seconds. */
  planned?: number;
}

/** What an HLS segment has to do with breaks. */
export interface BreakMarks {
  /** The break that it lies in, and the seconds of that before it. */
  within?: Break & { elapsed: number };
  /** The break that ends as it begins. */
  after?: Pick<Break, "id" | "date"> & { lasted: number; cue?: string };
}

/** An overloaded encoder may give a break's keyframe this many seconds late. */
const STILL_THE_START = 1;

const hexOf = (cue: Buffer | undefined): string | undefined => cue?.toString("hex").toUpperCase();

/**
 * The marks of the segment that begins at a channel's `time` and at `date`, where `point` is the last splice point. A
 * break that the channel no longer knows of, as after a crash, ends here.
 */
export function breakMarks(
  point: SplicePoint | undefined,
  { time, date }: { time: number; date: number },
  before: BreakMarks = {},
): BreakMarks {
  const [open, cue] = [before.within, hexOf(point?.cue)];
  const elapsed = time - (point?.time ?? time);
  if (open && open.cue === cue) return { within: { ...open, elapsed } };
  const lasted = Math.max(0, date - (open?.date ?? date)) / 1000;
  const after = open && { id: open.id, date: open.date, lasted, cue: point?.out ? undefined : cue };
  if (!point?.out || !cue) return { after };
  const missed = elapsed < STILL_THE_START ? 0 : elapsed;
  const began = date - Math.round(1000 * missed);
  const id = `splice-${point.eventId}-${began}`;
  return { after, within: { id, date: began, cue, planned: point.duration, elapsed: missed } };
}

function attributes(values: Record<string, string | undefined>): string {
  return Object.entries(values)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`))
    .join();
}

function dateRange({ id, date }: Pick<Break, "id" | "date">, more: Record<string, string | undefined>): string {
  return `#EXT-X-DATERANGE:${attributes({ ID: `"${id}"`, "START-DATE": `"${new Date(date).toISOString()}"`, ...more })}`;
}

/**
 * A segment's tags, both as RFC 8216 has them and as most ad servers read them. A break's date range stays for as long
 * as any of it is listed, so the playlist's first segment repeats it.
 */
export function breakTags({ within, after }: BreakMarks, isFirstListed: boolean): string[] {
  const tags: string[] = [];
  if (after) {
    const cue = after.cue && `0x${after.cue}`;
    tags.push(dateRange(after, { DURATION: after.lasted.toFixed(3), "SCTE35-IN": cue }), "#EXT-X-CUE-IN");
  }
  if (!within) return tags;
  const { elapsed, cue } = within;
  const planned = within.planned?.toFixed(3);
  if (!elapsed || isFirstListed)
    tags.push(dateRange(within, { "PLANNED-DURATION": planned, "SCTE35-OUT": `0x${cue}` }));
  if (!elapsed) return [...tags, planned ? `#EXT-X-CUE-OUT:${planned}` : "#EXT-X-CUE-OUT"];
  const SCTE35 = Buffer.from(cue, "hex").toString("base64");
  return [...tags, `#EXT-X-CUE-OUT-CONT:${attributes({ ElapsedTime: elapsed.toFixed(3), Duration: planned, SCTE35 })}`];
}
