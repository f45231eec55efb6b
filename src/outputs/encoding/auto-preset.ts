import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { PRESETS, type Preset } from "../../scene/output.ts";
import type { Profile } from "./profile.ts";

/** One of a channel's encoders. Its `preset` is not known until it is chosen. */
export interface Job {
  video: Profile["video"];
  fps: number;
  preset?: Preset;
}

/** The share of the machine that a channel's encoders may take. The rest is for pages, clips and harder pictures. */
const SHARE = 0.5;
/** CPU time for a pixel of the clip in `bench/scenarios/quality.ts`, as a multiple of the trial's. */
const COSTS: Record<"h264" | "h265", Record<Preset, number>> = {
  h264: { ultrafast: 0.35, superfast: 0.55, veryfast: 0.85, faster: 1.5, fast: 2.3, medium: 2.75, slow: 5.5 },
  h265: { ultrafast: 3.1, superfast: 5, veryfast: 5.7, faster: 5.7, fast: 7.1, medium: 7.8, slow: 19 },
};
const B_FRAMES_COST = 1.25;

const TRIAL = { width: 640, height: 360, frames: 45 };

/** Seconds of CPU for a pixel. It counts CPU time, in a process that gives way, so a busy moment changes little. */
async function runTrial(): Promise<number> {
  const { width, height, frames } = TRIAL;
  const texture = `color=gray:s=200x120:r=30:d=0.01,noise=alls=80,scale=${2 * width}:${2 * height}`;
  const source = `${texture},loop=-1:1,crop=${width}:${height}:5*n:3*n:exact=1`;
  const encoding = `-frames:v ${frames} -c:v libx264 -preset veryfast -tune zerolatency -threads 1 -b:v 1200k -f null -`;
  const args = ["-n", "10", "ffmpeg", "-nostdin", "-benchmark", "-f", "lavfi", "-i", source, ...encoding.split(" ")];
  const { stderr } = await promisify(execFile)("nice", args, { timeout: 20_000, killSignal: "SIGKILL" });
  return Number(/bench: utime=([\d.]+)/.exec(stderr)?.[1]) / (width * height * frames);
}

let trial: Promise<number> | undefined;

/** The trial runs once in a process. Without a result, only the fastest preset fits. */
export function pixelSeconds(): Promise<number> {
  trial ??= runTrial().catch(() => Number.POSITIVE_INFINITY);
  return trial;
}

/** Node 20 does not look at a container's limit. */
function cores(): number {
  try {
    const [quota = 0, period = 0] = readFileSync("/sys/fs/cgroup/cpu.max", "latin1").split(" ").map(Number);
    return Math.min(availableParallelism(), quota / period || Number.POSITIVE_INFINITY);
  } catch {
    return availableParallelism();
  }
}

/** In the trial's pixels a second. The codecs that have no presets are taken for x265 at its fastest. */
export function costOf({ video, fps, preset = "ultrafast" }: Job): number {
  const each = video.codec === "h264" || video.codec === "h265" ? COSTS[video.codec][preset] : COSTS.h265.ultrafast;
  return each * (video.bFrames ? B_FRAMES_COST : 1) * video.width * video.height * fps;
}

/** The best preset that all the jobs without one can have together. */
export function bestPreset(jobs: Job[], secondsForPixel: number, machine: number = cores()): Preset {
  const total = (preset: Preset): number =>
    jobs.reduce((sum, job) => sum + costOf({ ...job, preset: job.preset ?? preset }), 0);
  return PRESETS.findLast((preset) => total(preset) * secondsForPixel <= SHARE * machine) ?? "ultrafast";
}

/** Two steps, which about halve the work: each change restarts the outputs, so there had better be few. */
export function fasterThan(preset: Preset): Preset {
  return PRESETS[PRESETS.indexOf(preset) - 2] ?? "ultrafast";
}
