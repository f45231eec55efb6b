import { closeSync } from "node:fs";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import { DECODER_THREADS, type Wishes } from "../media/decoder.ts";
import type { RawClip, RawTrack } from "../media/raw-decoder.ts";
import { refusal } from "../media/refusal.ts";
import { type Contents, codecOf } from "./inspect.ts";
import { planPicture } from "./picture.ts";
import { type FfmpegInput, inputArguments, runFfmpeg } from "./run.ts";
import { indexOfSound, soundGraph } from "./sound.ts";

const SOUND_CAPS = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";
/** These have an index of keyframes. In the rest a seek lands anywhere, so it aims this many seconds early. */
const INDEXED = ["mov", "matroska", "avi", "wav", "w64", "aiff", "caf", "flac", "mxf", "nut"];
const RUN_UP = { indexed: 0.2, other: 5 };

function seekArguments({ format, start, picture }: Contents, from: number): string[] {
  // The clip begins with its first picture.
  const place = from + Math.max(0, (Number(picture?.start_time) || start) - start);
  // Each frame of an animation is drawn over the one before.
  const canSeek = from > 0 && !["gif", "apng"].includes(format);
  const aim = canSeek ? Math.max(0, place - RUN_UP[INDEXED.includes(format) ? "indexed" : "other"]) : 0;
  // With no offset at all, ffmpeg would start each track of a transport stream at 0, and they would be out of step.
  const offset = ["-itsoffset", (aim - place + 1e-6).toFixed(6)];
  return aim > 0 ? ["-noaccurate_seek", "-ss", aim.toFixed(6), ...offset] : offset;
}

/** Each track has a process of its own, so that neither waits for the other however the file interleaves them. */
function supplier(input: FfmpegInput, contents: Contents, before: string[], after: string[]): RawTrack["supply"] {
  return (from, output, signal) => {
    const threads = ["-threads", `${DECODER_THREADS}`];
    const reading = [...threads, ...contents.options, ...before, ...seekArguments(contents, from)];
    const args = ["-filter_complex_threads", "1", ...reading, ...inputArguments(input), "-threads", "1", ...after];
    try {
      return runFfmpeg("ffmpeg", [...args, "pipe:1"], { input, output, signal }).ended;
    } finally {
      closeSync(output);
    }
  };
}

function listOf({ sounds }: Contents): string {
  return sounds.map(({ tags }, index) => `${index}${tags?.language ? ` (${tags.language})` : ""}`).join(", ") || "none";
}

/** A file's picture and sound, as ffmpeg decodes them. */
export function ffmpegClip(name: string, input: FfmpegInput, contents: Contents, wishes: Wishes): RawClip {
  const { picture, sounds } = contents;
  const clip: RawClip = { duration: contents.duration, tracks: [], unplayed: [] };
  if (picture) {
    if (!picture.codec_name) throw refusal({ name }, `cannot be played: there is no decoder for ${codecOf(picture)}`);
    if (!picture.width || !picture.pix_fmt)
      throw refusal({ name }, `cannot be played: its ${codecOf(picture)} picture cannot be decoded`);
    const { caps, rate, isConstant, options, graph } = planPicture(contents, picture, wishes.rate);
    const output = ["-filter_complex", graph, "-an", "-vsync", "0", "-f", "rawvideo"];
    const supply = supplier(input, contents, options, output);
    clip.tracks.push({
      kind: "video",
      name: `the picture (${codecOf(picture)})`,
      caps,
      rate: framesPerSecond(rate),
      unitBytes: 4 * picture.width * (picture.height ?? 0),
      supply,
    });
    clip.hasOwnRate = isConstant;
  }

  const index = indexOfSound(sounds, wishes.audioTrack ?? 0);
  const sound = sounds[index];
  if (!sound && wishes.audioTrack !== undefined)
    throw refusal({ name }, `has no sound track ${wishes.audioTrack}; it has ${listOf(contents)}`, "audioTrack");
  if (!sound) return clip;
  const track = `sound track ${index} (${codecOf(sound)})`;
  if (sound.codec_name && sound.channels) {
    const output = ["-filter_complex", soundGraph(sound, sounds[index + 1]), "-vn", "-f", "f32le"];
    const supply = supplier(input, contents, ["-guess_layout_max", "2"], output);
    clip.tracks.push({ kind: "audio", name: track, caps: SOUND_CAPS, rate: 48_000, unitBytes: 8, supply });
  } else {
    clip.unplayed.push(`${track}: ${sound.codec_name ? "it cannot be decoded" : "there is no decoder for it"}`);
  }
  return clip;
}
