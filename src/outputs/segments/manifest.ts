export type Stream = "video" | "audio";

/** A stretch of the presentation in which the encoding stays the same. */
export interface Period {
  /** Seconds. The segments' times run on from one period to the next. */
  start: number;
  streams: Record<Stream, { timescale: number; attributes: Record<string, string | number> }>;
}

/** One segment of each stream. */
export type DashEntry = Record<Stream, { start: number; duration: number }> & {
  /** The presentation's time 0, in milliseconds since 1970. */
  epoch: number;
  /** Stands for the initialization segments that it needs. */
  headers: string;
  period: Period;
};

/** What a manifest that is still growing says besides its segments. */
export interface Live {
  /** Seconds in a segment. */
  span: number;
  /** Whether old segments leave the manifest. */
  sliding: boolean;
}

const STEREO = { schemeIdUri: "urn:mpeg:dash:23003:3:audio_channel_configuration:2011", value: 2 };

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

const duration = (seconds: number): string => `PT${seconds.toFixed(3)}S`;

function timeline(segments: DashEntry[Stream][]): string[] {
  const rows: { t?: number; d: number; r?: number }[] = [];
  let expected: number | undefined;
  for (const { start, duration: length } of segments) {
    const last = rows.at(-1);
    if (start === expected && length === last?.d) last.r = (last.r ?? 0) + 1;
    else rows.push({ t: start === expected ? undefined : start, d: length });
    expected = start + length;
  }
  return element(
    "SegmentTimeline",
    {},
    rows.flatMap((row) => element("S", row)),
  );
}

/** `origin` is the time of the segments that the manifest calls 0. */
function periodOf({ period, headers }: DashEntry, entries: DashEntry[], origin: number): string[] {
  const start = Math.max(period.start, origin);
  const adaptation = (id: number, stream: Stream, ...extra: string[][]): string[] => {
    const { timescale, attributes } = period.streams[stream];
    const template = {
      timescale,
      presentationTimeOffset: Math.round(start * timescale) || undefined,
      initialization: headerName(stream, headers),
      // With $Number$, ffmpeg (5.1) loses its place in a live manifest whose first segment moves on.
      media: mediaName(stream, "$Time$"),
    };
    return element(
      "AdaptationSet",
      { id, contentType: stream, mimeType: `${stream}/mp4`, segmentAlignment: "true", startWithSAP: 1 },
      element(
        "Representation",
        { id: stream, ...attributes },
        ...extra,
        element("SegmentTemplate", template, timeline(entries.map((entry) => entry[stream]))),
      ),
    );
  };
  return element(
    "Period",
    { id: Math.round(period.start * 1000), start: duration(start - origin) },
    adaptation(0, "video"),
    adaptation(1, "audio", element("AudioChannelConfiguration", STEREO)),
  );
}

/** An MPD of the ISO base media live profile. Without `live` it is static, and starts at the first segment it lists. */
export function manifestOf(entries: DashEntry[], live?: Live): string {
  const [first, last] = [entries[0], entries.at(-1)];
  if (!first || !last) throw new RangeError("a manifest needs a segment");
  const { timescale } = last.period.streams.video;
  const start = first.video.start / timescale;
  const length = (last.video.start + last.video.duration) / timescale - start;
  const longest = entries.reduce((most, { video }) => Math.max(most, video.duration), 0) / timescale;
  const now = new Date(Date.now()).toISOString();

  const timing = live
    ? {
        type: "dynamic",
        availabilityStartTime: new Date(last.epoch).toISOString(),
        publishTime: now,
        minimumUpdatePeriod: duration(live.span),
        suggestedPresentationDelay: duration(3 * live.span),
        timeShiftBufferDepth: live.sliding ? duration(Math.max(length, 3 * live.span)) : undefined,
      }
    : { type: "static", mediaPresentationDuration: duration(length) };
  const periods = entries
    .filter(({ period }, index) => period.start !== entries[index - 1]?.period.start)
    .map((opening) => {
      const own = entries.filter(({ period }) => period.start === opening.period.start);
      return periodOf(opening, own, live ? 0 : start);
    });
  const manifest = element(
    "MPD",
    {
      xmlns: "urn:mpeg:dash:schema:mpd:2011",
      profiles: "urn:mpeg:dash:profile:isoff-live:2011",
      minBufferTime: duration(live?.span ?? longest),
      ...timing,
    },
    ...periods,
    live ? element("UTCTiming", { schemeIdUri: "urn:mpeg:dash:utc:direct:2014", value: now }) : [],
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${manifest.join("\n")}\n`;
}
