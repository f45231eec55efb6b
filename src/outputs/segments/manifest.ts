import type { FrameRate } from "../../scene/frame-rate.ts";
import type { Profile } from "../encoding/profile.ts";
import type { Track } from "./cmaf.ts";

export type Stream = "video" | "audio";

/** One segment of each stream. */
export type DashEntry = Record<Stream, { start: number; duration: number }> & {
  /** The presentation's time 0, in milliseconds since 1970. */
  epoch: number;
  /** Stands for the initialization segments that it needs. */
  headers: string;
};

export interface Presentation {
  entries: DashEntry[];
  tracks: Record<Stream, Track>;
  profile: Profile;
  rate: FrameRate;
  /** Seconds in a segment. */
  span: number;
  /** Whether old segments leave the manifest. */
  sliding: boolean;
  ended: boolean;
}

export const mediaName = (stream: Stream, start: number | string): string => `${stream}-${start}.m4s`;
export const headerName = (stream: Stream, headers: string): string => `${stream}-${headers}.mp4`;

function element(
  name: string,
  attributes: Record<string, string | number | undefined>,
  ...children: string[][]
): string[] {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const open = `<${name}${given.map(([key, value]) => ` ${key}="${value}"`).join("")}`;
  return children.length ? [`${open}>`, ...children.flat().map((line) => `  ${line}`), `</${name}>`] : [`${open}/>`];
}

const period = (seconds: number): string => `PT${seconds.toFixed(3)}S`;

function timeline(segments: DashEntry[Stream][]): string[] {
  const rows: { t?: number; d: number; r?: number }[] = [];
  let expected: number | undefined;
  for (const { start, duration } of segments) {
    const last = rows.at(-1);
    if (start === expected && duration === last?.d) last.r = (last.r ?? 0) + 1;
    else rows.push({ t: start === expected ? undefined : start, d: duration });
    expected = start + duration;
  }
  return element(
    "SegmentTimeline",
    {},
    rows.flatMap((row) => element("S", row)),
  );
}

/** An MPD of the ISO base media live profile. Once ended it is static, and starts at the first segment it lists. */
export function manifestOf({ entries, tracks, profile, rate, span, sliding, ended }: Presentation): string {
  const [first, last] = [entries[0], entries.at(-1)];
  if (!first || !last) throw new RangeError("a manifest needs a segment");
  const start = first.video.start / tracks.video.timescale;
  const length = (last.video.start + last.video.duration) / tracks.video.timescale - start;
  const now = new Date().toISOString();

  const adaptation = (
    id: number,
    stream: Stream,
    shape: Record<string, string | number>,
    ...extra: string[][]
  ): string[] => {
    const { timescale, codecs } = tracks[stream];
    const template = {
      timescale,
      presentationTimeOffset: ended ? Math.round(start * timescale) : undefined,
      initialization: headerName(stream, last.headers),
      // With $Number$, ffmpeg (5.1) loses its place in a live manifest whose first segment moves on.
      media: mediaName(stream, "$Time$"),
    };
    return element(
      "AdaptationSet",
      { id, contentType: stream, mimeType: `${stream}/mp4`, segmentAlignment: "true", startWithSAP: 1 },
      element(
        "Representation",
        { id: stream, codecs, bandwidth: (profile[stream].bitrate ?? 0) * 1000, ...shape },
        ...extra,
        element("SegmentTemplate", template, timeline(entries.map((entry) => entry[stream]))),
      ),
    );
  };
  const timing = ended
    ? { type: "static", mediaPresentationDuration: period(length) }
    : {
        type: "dynamic",
        availabilityStartTime: new Date(last.epoch).toISOString(),
        publishTime: now,
        minimumUpdatePeriod: period(span),
        suggestedPresentationDelay: period(3 * span),
        timeShiftBufferDepth: sliding ? period(Math.max(length, 3 * span)) : undefined,
      };
  const { width, height } = profile.video;
  const stereo = { schemeIdUri: "urn:mpeg:dash:23003:3:audio_channel_configuration:2011", value: 2 };
  const manifest = element(
    "MPD",
    {
      xmlns: "urn:mpeg:dash:schema:mpd:2011",
      profiles: "urn:mpeg:dash:profile:isoff-live:2011",
      minBufferTime: period(span),
      ...timing,
    },
    element(
      "Period",
      { id: 0, start: period(0) },
      adaptation(0, "video", { width, height, sar: "1:1", frameRate: `${rate.num}/${rate.den}` }),
      adaptation(
        1,
        "audio",
        { audioSamplingRate: tracks.audio.timescale },
        element("AudioChannelConfiguration", stereo),
      ),
    ),
    ended ? [] : element("UTCTiming", { schemeIdUri: "urn:mpeg:dash:utc:direct:2014", value: now }),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${manifest.join("\n")}\n`;
}
