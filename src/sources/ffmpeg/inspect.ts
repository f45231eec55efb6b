import { STILL_FORMATS } from "./formats.ts";
import { type FfmpegInput, inputArguments, outputOf } from "./run.ts";

/** A track, in ffprobe's words. */
export interface Stream {
  index: number;
  codec_type?: string;
  codec_name?: string;
  codec_tag_string?: string;
  start_time?: string;
  duration?: string;
  nb_frames?: string;
  width?: number;
  height?: number;
  pix_fmt?: string;
  sample_aspect_ratio?: string;
  r_frame_rate?: string;
  avg_frame_rate?: string;
  field_order?: string;
  color_space?: string;
  color_transfer?: string;
  color_primaries?: string;
  channels?: number;
  channel_layout?: string;
  disposition?: { attached_pic?: number };
  side_data_list?: { rotation?: number }[];
  tags?: { language?: string; alpha_mode?: string; ALPHA_MODE?: string };
}

export interface Contents {
  /** The demuxer's first name, such as `mov`. */
  format: string;
  /** The options that make ffmpeg read the file as it was read here. */
  options: string[];
  isStill: boolean;
  /** Seconds, as are the streams' `start_time`. */
  start: number;
  duration?: number;
  picture?: Stream;
  /** An AVIF has its alpha in a track of its own. */
  alpha?: Stream;
  sounds: Stream[];
  /** The track that begins at `start`. */
  earliest?: Stream;
}

interface Report {
  streams: Stream[];
  format: { format_name: string; start_time?: string; duration?: string; probe_score: number };
}

/** Under this, ffmpeg itself warns that it may have mistaken the format, as it does noise for MP3. */
const CONVINCING_SCORE = 25;

export class UnknownFormat extends Error {}

function picturesOf(streams: Stream[], format: string, head: Buffer): Pick<Contents, "picture" | "alpha"> {
  const all = streams.filter((stream) => stream.codec_type === "video" && !stream.disposition?.attached_pic);
  if (format === "ico") return { picture: all.toSorted((a, b) => (b.width ?? 0) - (a.width ?? 0))[0] };
  if (head.toString("latin1", 4, 12) !== "ftypavis") return { picture: all[0] };
  // ffmpeg 7 lists the poster first.
  const [picture, next] = all.toSorted((a, b) => Number(b.nb_frames ?? 0) - Number(a.nb_frames ?? 0));
  return {
    picture,
    alpha: next?.pix_fmt?.startsWith("gray") && next.nb_frames === picture?.nb_frames ? next : undefined,
  };
}

/** TGA has no signature, so ffprobe knows it only by a file's name. Its header has few valid forms, and says enough. */
function asTarga(head: Buffer): Contents | undefined {
  if (head.length < 18) return undefined;
  const [isMapped, kind, depth] = [head.readUInt8(1), head.readUInt8(2) & ~8, head.readUInt8(16)];
  const [width, height, depths] = [head.readUInt16LE(12), head.readUInt16LE(14), [8, 15, 16, 24, 32]];
  const mapFits = isMapped === 1 ? depths.includes(head.readUInt8(7)) : isMapped === 0 && kind !== 1 && head[3] === 0;
  if (!mapFits || kind < 1 || kind > 3 || !depths.includes(depth) || width * height === 0) return undefined;
  const pix_fmt = depth === 32 || isMapped ? "bgra" : "bgr24";
  const options = ["-f", "image2", "-pattern_type", "none", "-c:v", "targa"];
  const picture = { index: 0, codec_name: "targa", width, height, pix_fmt };
  return { format: "image2", options, isStill: true, start: 0, picture, sounds: [] };
}

/** Asks ffprobe what a file holds, if it is in one of `formats`. `head` is its first bytes. */
export async function inspect(
  input: FfmpegInput,
  head: Buffer,
  formats: string[],
  signal: AbortSignal,
): Promise<Contents> {
  const targa = asTarga(head);
  if (targa) return targa;
  const options = ["-format_whitelist", formats.join()];
  const args = ["-of", "json", "-show_streams", "-show_format", ...options, ...inputArguments(input)];
  const printed = await outputOf("ffprobe", args, { input, signal }).catch((error) => {
    throw /^Invalid data|whitelist|low score|^End of file/.test(error.message) ? new UnknownFormat() : error;
  });
  const { streams, format: whole }: Report = JSON.parse(String(printed));
  const [format = ""] = whole.format_name.split(",");
  if (whole.probe_score < CONVINCING_SCORE) throw new UnknownFormat();
  return {
    format,
    options,
    isStill: STILL_FORMATS.includes(format),
    start: Number(whole.start_time) || 0,
    duration: Number(whole.duration) || Number(streams.at(-1)?.duration) || undefined,
    ...picturesOf(streams, format, head),
    sounds: streams.filter((stream) => stream.codec_type === "audio"),
    earliest: streams.find(
      (each) => each.codec_name && (each.width || each.channels) && each.start_time === whole.start_time,
    ),
  };
}

/** What to call a track's codec, also when ffmpeg does not know it. */
export function codecOf({ codec_name, codec_tag_string }: Stream): string {
  return codec_name ?? codec_tag_string ?? "unknown";
}
