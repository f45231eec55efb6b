import { frameStart } from "../../scene/clip.ts";
import { type FrameRate, framesPerSecond, parseFrameRate } from "../../scene/frame-rate.ts";
import type { Size } from "../../scene/values.ts";
import { showsFields } from "../branches.ts";
import type { Contents, Stream } from "./inspect.ts";

/** How ffmpeg is to give a picture track. */
export interface PicturePlan {
  caps: string;
  rate: FrameRate;
  /** Whether `rate` is the file's own. Otherwise pictures are repeated to make up the channel's. */
  isConstant: boolean;
  /** Options for the input, and the filter graph. */
  options: string[];
  graph: string;
}

/** GStreamer's numbers for ffmpeg's names. */
const MATRICES: Record<string, number> = { bt709: 3, fcc: 2, bt470bg: 4, smpte170m: 4, smpte240m: 5, bt2020nc: 6 };
const HDR_TRANSFERS: Record<string, number> = { smpte2084: 14, "arib-std-b67": 15 };
const PRIMARIES: Record<string, number> = { bt709: 1, smpte432: 11 };
const BT2020_PRIMARIES = 7;
/** ffmpeg's own decoders for these leave the alpha out. */
const ALPHA_DECODERS: Record<string, string> = { vp8: "libvpx", vp9: "libvpx-vp9" };

export function hasAlpha({ pix_fmt = "" }: Stream): boolean {
  return /^(yuva|gbrap|ya\d|pal8|ayuv)|argb|abgr|rgba|bgra/.test(pix_fmt);
}

function alphaDecoderOf({ tags, codec_name = "" }: Stream): string | undefined {
  return (tags?.alpha_mode ?? tags?.ALPHA_MODE) === "1" ? ALPHA_DECODERS[codec_name] : undefined;
}

/** Also where it is kept beside the colours, as in WebM and AVIF. */
export function comesWithAlpha(contents: Contents, stream: Stream): boolean {
  return hasAlpha(stream) || Boolean(contents.alpha || alphaDecoderOf(stream));
}

/** As GStreamer does, and as its makers meant, video with no tag is BT.709 if it is larger than SD. */
function matrixOf({ color_space = "", height = 0 }: Stream): string {
  return color_space in MATRICES ? color_space : height > 576 ? "bt709" : "smpte170m";
}

function isTurned({ side_data_list }: Stream): boolean {
  return side_data_list?.some(({ rotation = 0 }) => Math.abs(Math.round(rotation)) % 180 === 90) ?? false;
}

/** ffmpeg turns a picture upright by itself. */
export function uprightSize(stream: Stream): Size {
  const { width = 0, height = 0 } = stream;
  return isTurned(stream) ? { width: height, height: width } : { width, height };
}

function pixelAspect(stream: Stream): number[] {
  const aspect = (/^[1-9]\d*:[1-9]\d*$/.exec(stream.sample_aspect_ratio ?? "")?.[0] ?? "1:1").split(":").map(Number);
  return isTurned(stream) ? aspect.reverse() : aspect;
}

/** In square pixels. */
export function shownSize(stream: Stream): Size {
  const [{ width, height }, [across = 1, down = 1]] = [uprightSize(stream), pixelAspect(stream)];
  return { width: Math.round((width * across) / down), height };
}

/** The timestamp of a clip's position 0, which is its first picture. */
export function firstTime({ picture, start }: Contents): number {
  const time = Number(picture?.start_time);
  return time > start ? time : start;
}

/** Seconds from the first picture to the end, in whole frames. As in the feed, a codec's padding does not count. */
export function lengthOf(contents: Contents): number | undefined {
  const { format, picture, sounds, start, duration } = contents;
  if (!duration || !picture) return duration;
  const tracksEnd = Math.max(...[picture, ...sounds].map((each) => Number(each.start_time) + Number(each.duration)));
  // These give the time of their end as their duration.
  const fileEnd = (["matroska", "nut"].includes(format) ? 0 : start) + duration;
  const whole = ((format === "mov" && tracksEnd) || fileEnd) - firstTime(contents);
  const length = Math.abs(whole - Number(picture.duration)) < 0.1 ? Number(picture.duration) : whole;
  const rate = constantRate(contents, picture);
  const fps = rate && framesPerSecond(rate);
  // NUT gives the time at which its last packet begins.
  if (fps && format === "nut") return Math.floor(length * fps + 1.01) / fps;
  return Math.max(0, frameStart(length, fps)) || duration;
}

export function meanRate({ avg_frame_rate = "" }: Stream): FrameRate | undefined {
  const [frames = 0, seconds = 1] = avg_frame_rate.split("/").map(Number);
  return parseFrameRate(frames / seconds);
}

export function constantRate({ format, isStill }: Contents, stream: Stream): FrameRate | undefined {
  // Each frame of an animation has a delay of its own, and ffprobe has seen only the first few.
  if (isStill || format === "gif" || format === "apng") return undefined;
  const [base, mean] = [stream.r_frame_rate, stream.avg_frame_rate].map((rate) => parseFrameRate(rate ?? ""));
  if (!base || framesPerSecond(base) > 240) return undefined;
  const ratio = mean ? framesPerSecond(base) / framesPerSecond(mean) : 1;
  // The base rate of interlaced video may be that of its fields.
  return Math.abs(ratio - 1) < 0.002 ? base : ratio === 2 && isInterlaced(stream) ? mean : undefined;
}

function isInterlaced({ field_order = "", codec_name }: Stream): boolean {
  return /^[tb]{2}$/.test(field_order) || codec_name === "dvvideo";
}

/** The cheapest format for the mixer that loses nothing that it could show: ffmpeg's name, and GStreamer's caps. */
function formatOf(stream: Stream, withAlpha: boolean): [string, string] {
  const isYuv = /^(yuv|nv\d|p[024]1|uyvy|yuyv|yvyu)/.test(stream.pix_fmt ?? "");
  const matrix = MATRICES[matrixOf(stream)];
  const transfer = HDR_TRANSFERS[stream.color_transfer ?? ""];
  if (isYuv && transfer) {
    const colorimetry = `2:${matrix}:${transfer}:${PRIMARIES[stream.color_primaries ?? ""] ?? BT2020_PRIMARIES}`;
    const [name, format] = withAlpha ? ["yuva420p10le", "A420_10LE"] : ["yuv420p10le", "I420_10LE"];
    return [name, `format=${format},colorimetry=(string)${colorimetry}`];
  }
  if (withAlpha) return ["bgra", "format=BGRA"];
  if (!isYuv) return ["bgr0", "format=BGRx"];
  return ["yuv420p", `format=I420,colorimetry=(string)${matrix === MATRICES.bt709 ? "bt709" : `2:${matrix}:5:1`}`];
}

export function planPicture(contents: Contents, stream: Stream, channel: FrameRate): PicturePlan {
  const { alpha } = contents;
  const own = constantRate(contents, stream);
  const byField = isInterlaced(stream) && showsFields(channel, own);
  const rate = own ? { num: own.num * (byField ? 2 : 1), den: own.den } : channel;
  const mayHaveFields = stream.field_order !== "progressive" && stream.pix_fmt?.startsWith("yuv") && !contents.isStill;
  const decoder = alphaDecoderOf(stream);
  const [pixelFormat, format] = formatOf(stream, comesWithAlpha(contents, stream));
  const { width, height } = uprightSize(stream);
  const matrix = matrixOf(stream).replace("nc", "").replace("bt470bg", "bt470");
  const atRate = `fps=${rate.num}/${rate.den}:start_time=0:eof_action=${contents.isStill ? "pass" : "round"}`;
  // alphamerge forgets how long its last picture lasts, so the rate is set before it.
  const inputs = alpha
    ? `[0:${stream.index}]${atRate}[color];[0:${alpha.index}]${atRate}[alpha];[color][alpha]`
    : `[0:${stream.index}]`;
  const filters = [
    alpha && "alphamerge",
    (mayHaveFields || isInterlaced(stream)) && `yadif=mode=${Number(byField)}:deint=interlaced`,
    `scale=${width}:${height}:in_color_matrix=${matrix}:out_color_matrix=${matrix}:out_range=tv:flags=bicubic+full_chroma_int`,
    `format=${pixelFormat}`,
    !alpha && atRate,
  ];
  const shape = `width=${width},height=${height},pixel-aspect-ratio=${pixelAspect(stream).join("/")}`;
  return {
    caps: `video/x-raw,${format},${shape},framerate=${rate.num}/${rate.den}`,
    rate,
    isConstant: own !== undefined,
    options: decoder ? ["-c:v", decoder] : [],
    graph: inputs + filters.filter(Boolean).join(),
  };
}
