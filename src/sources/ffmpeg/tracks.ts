import { closeSync } from "node:fs";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import { DECODER_THREADS, type Wishes } from "../media/decoder.ts";
import type { RawClip, RawTrack } from "../media/raw-decoder.ts";
import { refusal } from "../media/refusal.ts";
import { captionOutput, mayHaveCaptions } from "./captions.ts";
import { type Contents, codecOf } from "./inspect.ts";
import { lengthOf, planPicture } from "./picture.ts";
import { type FfmpegInput, inputArguments, runFfmpeg } from "./run.ts";
import { anchorOutput, type Seek, seekArguments } from "./seek.ts";
import { indexOfSound, soundGraph } from "./sound.ts";

const SOUND_CAPS = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";

/** Each track has a process of its own, so that neither waits for the other however the file interleaves them. */
function supplier(track: Omit<Seek, "signal">, before: string[], after: string[]): RawTrack["supply"] {
  const { input, contents } = track;
  return async (from, output, signal, captions) => {
    try {
      const threads = ["-threads", `${DECODER_THREADS}`];
      const reading = [
        ...threads,
        ...contents.options,
        ...before,
        ...(await seekArguments({ ...track, signal }, from)),
      ];
      const args = ["-filter_complex_threads", "1", ...reading, ...inputArguments(input), "-threads", "1", ...after];
      // The input's descriptor may have been closed meanwhile.
      signal.throwIfAborted();
      const outputs = [
        "pipe:1",
        ...(captions === undefined ? [] : captionOutput(track.stream)),
        ...anchorOutput(track),
      ];
      return runFfmpeg("ffmpeg", [...args, ...outputs], { input, output, secondOutput: captions, signal }).ended;
    } finally {
      closeSync(output);
      if (captions !== undefined) closeSync(captions);
    }
  };
}

function listOf({ sounds }: Contents): string {
  return sounds.map(({ tags }, index) => `${index}${tags?.language ? ` (${tags.language})` : ""}`).join(", ") || "none";
}

/** A file's picture and sound, as ffmpeg decodes them. */
export function ffmpegClip(name: string, input: FfmpegInput, contents: Contents, wishes: Wishes): RawClip {
  const { picture, sounds } = contents;
  const clip: RawClip = { duration: lengthOf(contents), tracks: [], unplayed: [] };
  if (picture) {
    if (!picture.codec_name) throw refusal({ name }, `cannot be played: there is no decoder for ${codecOf(picture)}`);
    if (!picture.width || !picture.pix_fmt)
      throw refusal({ name }, `cannot be played: its ${codecOf(picture)} picture cannot be decoded`);
    const { caps, rate, isConstant, options, graph } = planPicture(contents, picture, wishes.rate);
    const output = ["-filter_complex", graph, "-an", "-vsync", "0", "-f", "rawvideo"];
    const supply = supplier({ input, contents, stream: picture }, options, output);
    clip.tracks.push({
      kind: "video",
      name: `the picture (${codecOf(picture)})`,
      caps,
      rate: framesPerSecond(rate),
      unitBytes: (caps.includes("I420,") ? 1.5 : 4) * picture.width * (picture.height ?? 0),
      givesCaptions: mayHaveCaptions(picture),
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
    const supply = supplier({ input, contents, stream: sound }, ["-guess_layout_max", "2"], output);
    clip.tracks.push({ kind: "audio", name: track, caps: SOUND_CAPS, rate: 48_000, unitBytes: 8, supply });
  } else {
    clip.unplayed.push(`${track}: ${sound.codec_name ? "it cannot be decoded" : "there is no decoder for it"}`);
  }
  return clip;
}
