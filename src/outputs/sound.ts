import { Fault } from "../base/fault.ts";
import type { Step } from "../gst/element.ts";

interface Sound {
  codec: "aac" | "opus" | "pcm";
  /** kbit/s. */
  bitrate?: number;
  /** LUFS. */
  loudness?: number;
}

const LEAST_BITRATE = 64;

/** dBTP. A lossy codec gives back higher peaks than it got, the more so with few bits. They must stay under -1. */
function ceilingOf({ codec, bitrate = 0 }: Sound): number {
  if (codec === "pcm") return -1.5;
  return bitrate >= 128 ? -3.5 : -5;
}

/** Hz. What an encoder cuts away must not be counted as loudness. FFmpeg's AAC cuts by its bit rate. */
function bandwidthOf({ codec, bitrate = 0 }: Sound): number {
  if (codec !== "aac") return codec === "opus" ? 19_000 : 0;
  const channel = bitrate * 500;
  return Math.min((channel * 15) / 32 - 5500, 3000 + channel / 4, 12_000 + channel / 16, 22_000) - 500;
}

export function checkLoudness({ codec, bitrate = 0, loudness }: Sound): void {
  if (loudness === undefined || codec === "pcm" || bitrate >= LEAST_BITRATE) return;
  const cause = `below ${LEAST_BITRATE} kbit/s the encoder changes the level and the peaks too much`;
  throw new Fault("invalid", `loudness cannot be held at ${bitrate} kbit/s: ${cause}`, "audio.bitrate");
}

/** Brings the programme's sound to the format that follows, and to its loudness if it has one. */
export function fitSound(sound: Sound): [Step, ...Step[]] {
  if (sound.loudness === undefined) return ["audioconvert"];
  return [
    ["wkleveller", { target: sound.loudness, ceiling: ceilingOf(sound), bandwidth: bandwidthOf(sound) }],
    "audioconvert",
  ];
}
