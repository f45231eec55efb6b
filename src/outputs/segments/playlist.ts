import { type BreakMarks, breakTags } from "../splices/break-tags.ts";
import type { Listed } from "./listing.ts";

export interface HlsEntry extends BreakMarks {
  duration: number;
  /** When its first picture was mixed, in milliseconds since 1970. */
  date: number;
  /** Goes up by one at each discontinuity. */
  run: number;
  /** For fragmented MP4: stands for its initialization segment. */
  headers?: string;
  /** For fragmented MP4: the time in its tracks at which it ends, in seconds. */
  mediaEnd?: number;
}

export const END_OF_PLAYLIST = "#EXT-X-ENDLIST\n";

/** What the files of a ladder's rendition begin with, or else those of the only one. */
export const streamName = (rung?: number): string => (rung === undefined ? "segment" : `v${rung}`);

export function mapName(headers: string, rung?: number): string {
  return `${rung === undefined ? "init" : streamName(rung)}-${headers}.mp4`;
}

/** Whether a file belongs to a rendition other than these. */
export function isOfAnotherRung(file: string, rungs: (number | undefined)[]): boolean {
  const [known, rung] = /^(?:segment|init|v(\d+))(?:-[\da-f]+\.(?:ts|m4s|mp4)|\.m3u8)$/.exec(file) ?? [];
  return Boolean(known) && !rungs.includes(rung ? Number(rung) : undefined);
}

/** A live media playlist. `span` is the seconds in a segment. An entry has a file for each `rung` of a ladder. */
export function playlistOf(listed: Listed<HlsEntry>[], span: number, listsAll: boolean, rung?: number): string {
  const longest = listed.reduce((most, { duration }) => Math.max(most, duration), span);
  const lines = [
    "#EXTM3U",
    `#EXT-X-VERSION:${listed[0]?.headers ? 6 : 3}`,
    `#EXT-X-TARGETDURATION:${Math.max(1, Math.round(longest))}`,
    `#EXT-X-MEDIA-SEQUENCE:${listed[0]?.number ?? 0}`,
    `#EXT-X-DISCONTINUITY-SEQUENCE:${listed[0]?.run ?? 0}`,
    "#EXT-X-INDEPENDENT-SEGMENTS",
    ...(listsAll ? ["#EXT-X-PLAYLIST-TYPE:EVENT"] : []),
    ...listed.flatMap(({ files, duration, date, run, headers, within, after }, index) => [
      ...(index > 0 && run !== listed[index - 1]?.run ? ["#EXT-X-DISCONTINUITY"] : []),
      ...(headers && headers !== listed[index - 1]?.headers ? [`#EXT-X-MAP:URI="${mapName(headers, rung)}"`] : []),
      `#EXT-X-PROGRAM-DATE-TIME:${new Date(date).toISOString()}`,
      ...breakTags({ within, after }, index === 0),
      `#EXTINF:${duration.toFixed(3)},`,
      files[rung ?? 0],
    ]),
  ];
  return `${lines.join("\n")}\n`;
}
