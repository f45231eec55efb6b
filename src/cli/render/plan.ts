import { mkdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, extname, relative, resolve } from "node:path";
import { Fault, messageOf } from "../../base/fault.ts";
import { decodeText } from "../../base/text.ts";
import type { ChannelSettings } from "../../compositor/protocol.ts";
import { Channel } from "../../scene/channel.ts";
import { parseDataText } from "../../scene/data-text.ts";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import { Output } from "../../scene/output.ts";
import { parse } from "../../scene/parse.ts";
import { withoutWebPrefix } from "../../scene/shorthand.ts";
import { type PageSource, Source } from "../../scene/source.ts";
import { probeMedia } from "../../sources/media/probe.ts";

export interface RenderFlags {
  output: string;
  over?: string;
  start?: string;
  duration?: string;
  frames?: string;
  size?: string;
  fps?: string;
  engine: string;
  preset?: string;
  data?: string;
  media?: string[];
}

export interface RenderPlan {
  page: PageSource;
  /** Where the page may read files. */
  folders: string[];
  clip?: { path: string; start?: number; seconds?: number };
  channel: ChannelSettings;
  output: Output;
  /** Left out, the render ends with the clip. */
  frames?: number;
  /** A single still is the last frame, so the ones before it are not written. */
  firstWritten: number;
}

const DEFAULT_SECONDS = 10;
/** A template's first frame is empty, so its still is taken when it has had time to come in. */
const TEMPLATE_STILL_SECONDS = 2;
const STILLS = [".png", ".jpg", ".jpeg"];
const H264_VIDEOS = [".mp4", ".mkv", ".ts"];
const VIDEOS = [...H264_VIDEOS, ".mov", ".webm"];
/** For a page alone, a slower preset would take most of the time and only save bytes. A clip's shades need one. */
const GRAPHICS_PRESET = "ultrafast";

function refuse(message: string): never {
  throw new Fault("invalid", message);
}

function existingFile(path: string, what: string): string {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) refuse(`${what} ${path} does not exist`);
  if (found.isDirectory()) refuse(`${what} ${path} is a folder, not a file`);
  return realpathSync(path);
}

function readData(path: string): unknown {
  const bytes = readFileSync(existingFile(path, "the data file"));
  try {
    const text = decodeText(bytes);
    return text.trimStart().startsWith("<") ? text : parseDataText(text);
  } catch (error) {
    refuse(`${path}: ${messageOf(error)}`);
  }
}

function planPage(address: string, flags: RenderFlags): Pick<RenderPlan, "page" | "folders"> {
  const given = withoutWebPrefix(address);
  const isFileUrl = /^file:/i.test(given);
  const isRemote = /^(https?|data|about):/i.test(given);
  const path = isRemote
    ? undefined
    : existingFile(isFileUrl ? decodeURIComponent(new URL(given).pathname) : given, "the page");
  const type = /\.ograf\.json$/i.test(path ?? given.replace(/[?#].*/s, "")) ? "ograf" : "web";
  const data = flags.data === undefined ? undefined : readData(flags.data);
  const playing = type === "ograf" || data !== undefined || undefined;
  const page = parse(Source, {
    type,
    url: isFileUrl ? given : (path ?? given),
    engine: flags.engine,
    data,
    playing,
  }) as PageSource;

  // A page in a project often links to fonts and scripts in a folder beside its own.
  const here = process.cwd();
  const inProject = path !== undefined && here !== "/" && !relative(here, path).startsWith("..");
  const folders = [...(path ? [dirname(path)] : []), ...(inProject ? [here] : []), ...(flags.media ?? [])];
  return { page, folders: folders.map((folder) => resolve(folder)) };
}

function parseSize(size: string): { width: number; height: number } {
  const [, width, height] = /^(\d+)[x×](\d+)$/i.exec(size) ?? refuse(`--size must be like 1920x1080, not "${size}"`);
  return { width: Number(width), height: Number(height) };
}

function countFrames({ frames, duration }: RenderFlags, fps: number): number | undefined {
  if (frames !== undefined && duration !== undefined) refuse("give --duration or --frames, not both");
  if (frames !== undefined)
    return /^0*[1-9]\d*$/.test(frames)
      ? Number(frames)
      : refuse(`--frames must be a whole number above 0, not "${frames}"`);
  if (duration === undefined) return undefined;
  if (!(Number(duration) > 0 && Number.isFinite(Number(duration))))
    refuse(`--duration must be a number of seconds above 0, not "${duration}"`);
  return Math.max(1, Math.round(Number(duration) * fps));
}

function inPoint({ start, over }: RenderFlags, length = Infinity): number | undefined {
  if (start === undefined) return undefined;
  if (over === undefined) refuse("--start is the in point of the clip that --over names");
  if (!/^(\d+\.?\d*|\.\d+)$/.test(start)) refuse(`--start must be a number of seconds, not "${start}"`);
  if (Number(start) >= length)
    refuse(`--start is beyond the end of ${over}, which is ${Number(length.toFixed(3))} s long`);
  return Number(start);
}

/** Checks the command line, and settles all that it leaves open. */
export async function planRender(address: string, flags: RenderFlags): Promise<RenderPlan> {
  const path = resolve(flags.output);
  const ending = extname(path).toLowerCase();
  const isStill = STILLS.includes(ending);
  if (!isStill && !VIDEOS.includes(ending)) refuse(`the output must end in ${[...VIDEOS, ...STILLS].join(", ")}`);
  const { page, folders } = planPage(address, flags);

  const clipPath = flags.over === undefined ? undefined : existingFile(flags.over, "the clip");
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory()) refuse(`the output ${flags.output} is a folder`);
  if (existing && clipPath && existing.ino === statSync(clipPath).ino) refuse("the output would overwrite the clip");
  const clip = clipPath === undefined ? undefined : await probeMedia(clipPath);
  for (const track of clip?.unplayed ?? []) console.error(`${flags.over}: ${track}`);

  const start = inPoint(flags, clip?.duration);

  const even = (length: number): number => Math.ceil(length / 2) * 2;
  const clipSize = clip?.hasVideo ? { width: even(clip.width), height: even(clip.height) } : {};
  const keepsAlpha = ending === ".png" || ending === ".mov" || (ending === ".webm" && !clip);
  const channel = parse(Channel, {
    ...(flags.size === undefined ? clipSize : parseSize(flags.size)),
    fps: flags.fps ?? (clip?.rate && `${clip.rate.num}/${clip.rate.den}`),
    background: keepsAlpha ? "transparent" : "black",
    mixer: "cpu",
  });

  const fps = framesPerSecond(frameRateOf(channel.fps));
  const isSingle = isStill && !/%\d*d/.test(path);
  const usualSeconds = isSingle ? (page.playing ? TEMPLATE_STILL_SECONDS : 0) : clip ? undefined : DEFAULT_SECONDS;
  const frames =
    countFrames(flags, fps) ?? (usualSeconds === undefined ? undefined : Math.max(1, Math.round(usualSeconds * fps)));

  const isH264 = H264_VIDEOS.includes(ending);
  if (flags.preset !== undefined && !isH264) refuse(`--preset is for ${H264_VIDEOS.join(", ")}, which hold H.264`);
  const encoding = isH264 && { video: { preset: flags.preset ?? (clip ? undefined : GRAPHICS_PRESET) } };
  const output = parse(Output, { type: isStill ? "images" : "file", path, ...encoding });

  mkdirSync(dirname(path), { recursive: true });
  return {
    page,
    folders,
    clip:
      clipPath === undefined
        ? undefined
        : { path: clipPath, start, seconds: clip?.duration && clip.duration - (start ?? 0) },
    channel,
    output,
    frames,
    firstWritten: isSingle ? (frames ?? 1) - 1 : 0,
  };
}
