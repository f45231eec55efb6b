import type { Contents, Stream } from "./inspect.ts";
import { firstTime } from "./picture.ts";
import { type FfmpegInput, inputArguments, outputOf } from "./run.ts";

/** These have an index of keyframes. In the rest a seek lands anywhere. */
const INDEXED = ["mov", "matroska", "avi", "wav", "w64", "aiff", "caf", "flac", "mxf", "nut"];
/** Seconds by which a seek aims early: at a known keyframe, and without one. */
const RUN_UP = { known: 0.2, blind: 5 };
/** Seconds that are searched for a keyframe at first. Decoding this near the start is quicker than searching. */
const SEARCH = { first: 12, needless: 1 };

/** ffmpeg's own limit, beyond which it takes a step in the timestamps for a break. */
const JUMP_SECONDS = 10;

type Packet = Partial<Record<"pts_time" | "dts_time" | "flags", string>>;

export interface Seek {
  input: FfmpegInput;
  contents: Contents;
  stream: Stream;
  signal: AbortSignal;
}

/** Seconds from the file's start at which to begin reading, so as to pass a keyframe before `place`. */
async function beforeKeyframe({ input, contents, stream, signal }: Seek, place: number): Promise<number> {
  const { start, options } = contents;
  for (let span = SEARCH.first; ; span *= 8) {
    const interval = `${place > span ? (start + place - span).toFixed(3) : ""}%${(start + place + 0.1).toFixed(3)}`;
    const wanted = ["-select_streams", `${stream.index}`, "-show_entries", "packet=pts_time,dts_time,flags"];
    const args = ["-of", "json", ...wanted, "-read_intervals", interval, ...options, ...inputArguments(input)];
    const { packets = [] }: { packets?: Packet[] } = JSON.parse(
      String(await outputOf("ffprobe", args, { input, signal })),
    );
    if (!packets.some(({ pts_time }) => pts_time)) return place - RUN_UP.blind;
    const key = packets.findLast(
      ({ pts_time, flags }) => flags?.includes("K") && Number(pts_time) - start < place + 1e-3,
    );
    if (key) return Number(key.dts_time ?? key.pts_time) - start - RUN_UP.known;
    if (place <= span) return 0;
  }
}

async function aimFor(seek: Seek, place: number): Promise<number> {
  const { format } = seek.contents;
  // Each frame of an animation is drawn over the one before.
  if (["gif", "apng"].includes(format)) return 0;
  if (INDEXED.includes(format)) return place - RUN_UP.known;
  if (seek.stream.codec_type !== "video") return place - RUN_UP.blind;
  return place < SEARCH.needless ? 0 : beforeKeyframe(seek, place).catch(() => place - RUN_UP.blind);
}

/**
 * A further output, which writes nothing. In a transport stream ffmpeg 7 counts time from the earliest track in use, and
 * then also forgets where it has sought to, unless that is the file's earliest.
 */
export function anchorOutput({ contents: { format, earliest }, stream }: Omit<Seek, "signal">): string[] {
  if (INDEXED.includes(format) || !earliest || earliest.index === stream.index) return [];
  return ["-map", `0:${earliest.index}`, "-c", "copy", "-t", "0", "-f", "null", "-"];
}

/** The options for an input that give the clip's position `from` the time 0. What comes before has negative times. */
export async function seekArguments(seek: Seek, from: number): Promise<string[]> {
  const place = from + firstTime(seek.contents) - seek.contents.start;
  const aim = from > 0 ? Math.max(0, await aimFor(seek, place)) : 0;
  // With no offset at all, ffmpeg would start each track of a transport stream at 0, and they would be out of step.
  const offset = ["-itsoffset", (aim - place + 1e-6).toFixed(6)];
  // It would take a long run-up for a jump in the timestamps, and undo it.
  offset.push("-dts_delta_threshold", (place - aim + JUMP_SECONDS).toFixed(3));
  return aim > 0 ? ["-noaccurate_seek", "-ss", aim.toFixed(6), ...offset] : offset;
}
