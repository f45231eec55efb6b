import type { Listed } from "./listing.ts";

export interface HlsEntry {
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

export const mapName = (headers: string): string => `init-${headers}.mp4`;

/** A live media playlist. `span` is the seconds in a segment. */
export function playlistOf(listed: Listed<HlsEntry>[], span: number, listsAll: boolean): string {
  const longest = listed.reduce((most, { duration }) => Math.max(most, duration), span);
  const lines = [
    "#EXTM3U",
    `#EXT-X-VERSION:${listed[0]?.headers ? 6 : 3}`,
    `#EXT-X-TARGETDURATION:${Math.max(1, Math.round(longest))}`,
    `#EXT-X-MEDIA-SEQUENCE:${listed[0]?.number ?? 0}`,
    `#EXT-X-DISCONTINUITY-SEQUENCE:${listed[0]?.run ?? 0}`,
    "#EXT-X-INDEPENDENT-SEGMENTS",
    ...(listsAll ? ["#EXT-X-PLAYLIST-TYPE:EVENT"] : []),
    ...listed.flatMap(({ files, duration, date, run, headers }, index) => [
      ...(index > 0 && run !== listed[index - 1]?.run ? ["#EXT-X-DISCONTINUITY"] : []),
      ...(headers && headers !== listed[index - 1]?.headers ? [`#EXT-X-MAP:URI="${mapName(headers)}"`] : []),
      `#EXT-X-PROGRAM-DATE-TIME:${new Date(date).toISOString()}`,
      `#EXTINF:${duration.toFixed(3)},`,
      ...files,
    ]),
  ];
  return `${lines.join("\n")}\n`;
}
