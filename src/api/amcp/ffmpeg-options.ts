import { Fault } from "../../base/fault.ts";
import { numberOf, unsupported } from "./command.ts";

const CODECS: [RegExp, string][] = [
  [/264/, "h264"],
  [/265|hevc/, "h265"],
  [/vp9/, "vp9"],
  [/vp8|^libvpx$/, "vp8"],
  [/prores/, "prores"],
];
/** These tune ffmpeg's encoders and muxers, where an output here chooses for itself. */
const TUNING = new RegExp(
  "^(crf|q|qscale|tune|threads|flags|profile|level|pix_fmt|(min|max)rate|bufsize|bf|keyint_min|sc_threshold|" +
    "x26[45](opts|-params)|movflags|strict|vendor|field_order|top|ar|ac|acodec|(c|codec):a)(:[va])?$",
);
/** The container comes from the file's ending or the URL's scheme. */
const FORMATS: Record<string, RegExp> = {
  mpegts: /^(udp|srt):|\.ts$/i,
  flv: /^rtmps?:/i,
  mp4: /\.mp4$/i,
  mov: /\.mov$/i,
  matroska: /\.mkv$/i,
  webm: /\.webm$/i,
};

/** An output's settings, not yet checked. */
export interface Encoding {
  picture?: string;
  video?: Record<string, unknown>;
  audio?: Record<string, unknown>;
}

function kilobitsOf(text: string): number {
  const [, number = text, unit = ""] = /^(.*?)([km]?)$/i.exec(text) ?? [];
  return Math.round(numberOf(number) * ({ k: 1, m: 1000 }[unit.toLowerCase()] ?? 0.001));
}

function sizeOf(text: string): { width?: number; height?: number } {
  const match = /^(-?\d+)[:x](-?\d+)$/.exec(text);
  if (!match) throw unsupported(`the size ${text}`);
  // ffmpeg works a side that is not positive out from the other.
  const [width, height] = match.slice(1).map((side) => (Number(side) > 0 ? Number(side) : undefined));
  return { width, height };
}

function filterSettings(filter: string, fps: number): Encoding {
  const [name, value = ""] = filter.split(/=(.*)/s);
  if (name === "scale") return { video: sizeOf(value) };
  if (name === "alphaextract") return { picture: "key" };
  // The CasparCG Client asks for this by default, and a slower channel has no second field to give.
  if (name === "interlace") return fps >= 50 ? { video: { interlaced: true } } : {};
  if (name === "format" || name === "") return {};
  throw unsupported(`the filter ${name}`);
}

function optionSettings(name: string, value: string, destination: string, fps: number): Encoding[] {
  if (/^(vcodec|(c|codec):v)$/.test(name)) {
    const codec = CODECS.find(([pattern]) => pattern.test(value))?.[1];
    if (!codec) throw unsupported(`the codec ${value}`);
    return [{ video: { codec } }];
  }
  if (/^(b|b:v|vb)$/.test(name)) return [{ video: { bitrate: kilobitsOf(value) } }];
  if (/^(b:a|ab)$/.test(name)) return [{ audio: { bitrate: kilobitsOf(value) } }];
  if (/^preset(:v)?$/.test(name)) return [{ video: { preset: value.replace(/^(slower|veryslow)$/, "slow") } }];
  if (/^g(:v)?$/.test(name)) return [{ video: { keyframeInterval: numberOf(value) / fps } }];
  if (/^s(:v)?$/.test(name)) return [{ video: sizeOf(value) }];
  if (/^(vf|filter:v)$/.test(name)) return value.split(",").map((filter) => filterSettings(filter, fps));
  if (/^f(ormat)?$/.test(name)) {
    if (Object.hasOwn(FORMATS, value) && FORMATS[value]?.test(destination)) return [];
    throw unsupported(`the format ${value} for this destination`);
  }
  const isStereo = /^(af|filter:a)$/.test(name) && /^pan=stereo\|c0=(FL|c0)\|c1=(FR|c1)$/.test(value);
  if (isStereo || TUNING.test(name)) return [];
  throw unsupported(`the option -${name}`);
}

/** Reads the ffmpeg options that follow the file or the URL in `ADD`. */
export function encodingOf([...words]: string[], destination: string, fps: number): Encoding {
  const encoding: Encoding = {};
  while (words.length > 0) {
    const [option = "", value] = words.splice(0, 2);
    if (!option.startsWith("-")) throw unsupported(option);
    if (value === undefined) throw new Fault("invalid", `${option} has no value`);
    for (const { picture, video, audio } of optionSettings(option.slice(1), value, destination, fps)) {
      if (picture) encoding.picture = picture;
      if (video) encoding.video = { ...encoding.video, ...video };
      if (audio) encoding.audio = { ...encoding.audio, ...audio };
    }
  }
  return encoding;
}
