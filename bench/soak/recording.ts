import { readdirSync } from "node:fs";
import { join } from "node:path";
import { probe } from "../../test/support/ffmpeg.ts";
import { measureSync } from "../../test/support/sync.ts";
import type { Checks } from "./checks.ts";

const FPS = 30;
/** A flash this near a part's end may have its beep in the next part. */
const EDGE = 0.5;

async function frameTimes(path: string): Promise<number[]> {
  const { packets } = await probe(path, "-select_streams", "v", "-show_entries", "packet=pts_time");
  return packets.map(({ pts_time }: { pts_time: string }) => Number(pts_time));
}

/** Flashes come a whole number of seconds apart, so a frame lost anywhere, between parts too, breaks their rhythm. */
export async function checkRecording(folder: string, seconds: number, checks: Checks): Promise<void> {
  const parts = readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
  const flashes: number[] = [];
  const offsets: number[] = [];
  let frames = 0;
  let gaps = 0;
  for (const part of parts) {
    const times = await frameTimes(part);
    gaps += times.filter(
      (time, index) => index > 0 && Math.abs(time - (times[index - 1] ?? 0) - 1 / FPS) > 0.002,
    ).length;
    const inside = (await measureSync(part)).filter(({ time }) => time > EDGE && time < times.length / FPS - EDGE);
    flashes.push(...inside.map(({ time }) => frames + Math.round((time - (times[0] ?? 0)) * FPS)));
    offsets.push(...inside.map(({ offset }) => Math.abs(offset)));
    frames += times.length;
  }
  const offBeat = flashes.filter((frame, index) => index > 0 && (frame - (flashes[index - 1] ?? 0)) % FPS !== 0).length;
  checks.report(
    gaps === 0 && frames >= (seconds - 5) * FPS,
    `recording: ${frames} frames in ${parts.length} parts, ${gaps} gaps`,
  );
  checks.report(offBeat === 0, `${offBeat} of ${flashes.length} flashes came off their beat`);
  const worst = Math.max(...offsets) * 1000;
  checks.report(offsets.length > 0 && worst <= 40, `sound is at most ${worst.toFixed(1)} ms from the picture`);
}
