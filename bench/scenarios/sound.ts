import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { sleep } from "../../src/base/time.ts";
import type { ChannelInput } from "../../src/scene/channel.ts";
import { ffmpeg, words } from "../../test/support/ffmpeg.ts";
import type { Bench, Scenario } from "../support/bench.ts";

const RATE = 48_000;
/** The squares of `sound.html` from left to right, each with the frequency of its beep. */
const CUES = { "Web Audio from a timer": 2000, "Web Audio from a frame": 4000, "<video>": 6000 };
const SQUARE = 64;
const STEADY_HERTZ = 200;
/** A millisecond, which holds whole periods of every beep. */
const WINDOW = 48;

async function makeMarkedClip(folder: string): Promise<string> {
  const clip = join(folder, "marks.mp4");
  const picture = `color=black:s=${SQUARE}x${SQUARE}:r=30,drawbox=c=white:t=fill:enable='between(mod(n,15),6,8)'`;
  const sound = `aevalsrc='0.25*sin(2*PI*${CUES["<video>"]}*t)*between(mod(t,0.5),0.2,0.3)|0':s=${RATE}`;
  const encoding = words("-t 60 -pix_fmt yuv420p -b:a 256k -aac_ms 0 -movflags faststart");
  if (!existsSync(clip)) await ffmpeg("-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", sound, ...encoding, clip);
  return clip;
}

/** The times at which a series turns true, after a fifth of a second of false. */
function onsets(series: boolean[], perSecond: number): number[] {
  let last = 0;
  return series.flatMap((on, index) => {
    const begins = on && index - last > perSecond / 5;
    if (on) last = index;
    return begins ? [index / perSecond] : [];
  });
}

async function side(file: string, channel: number): Promise<Float32Array> {
  const filter = `aresample=async=1:min_hard_comp=0.001:first_pts=0,pan=mono|c0=c${channel}`;
  return new Float32Array(new Uint8Array(await ffmpeg("-i", file, "-af", filter, ...words("-vn -f f32le -"))).buffer);
}

function beeps(sound: Float32Array, hertz: number): number[] {
  const loud = Array.from({ length: sound.length / WINDOW }, (_, index) => {
    const part = sound.subarray(index * WINDOW, (index + 1) * WINDOW);
    const along = (wave: (angle: number) => number): number =>
      part.reduce((sum, value, n) => sum + value * wave((2 * Math.PI * hertz * n) / RATE), 0);
    return (2 * Math.hypot(along(Math.sin), along(Math.cos))) / WINDOW > 0.15;
  });
  return onsets(loud, RATE / WINDOW);
}

/** Milliseconds by which each flash's beep follows it, in order of size. */
async function lags(file: string, fps: number, square: number, heard: number[]): Promise<number[]> {
  const filter = `fps=${fps},crop=2:2:${(square + 0.5) * SQUARE}:${SQUARE / 2},extractplanes=y`;
  const luma = await ffmpeg("-i", file, "-vf", filter, ...words("-f rawvideo -"));
  const bright = Array.from({ length: luma.length / 4 }, (_, frame) => (luma[4 * frame] ?? 0) > 128);
  return onsets(bright, fps)
    .flatMap((flash) => heard.map((beep) => Math.round(1000 * (beep - flash))).filter((lag) => Math.abs(lag) < 250))
    .sort((a, b) => a - b);
}

/** Places where the steady tone drops out or jumps. */
function countBreaks(sound: Float32Array): number {
  const period = RATE / STEADY_HERTZ;
  const broken = Array.from(sound.subarray(period, -RATE / 5), (value, n) => Math.abs(value - (sound[n] ?? 0)) > 0.04);
  return broken.filter((is, n) => is && !broken.slice(Math.max(0, n - 2 * period), n).includes(true)).length;
}

async function measure(bench: Bench, engine: "wpe" | "chromium", fps: number, loaded: boolean): Promise<void> {
  const marks = await makeMarkedClip(dirname(bench.clip));
  const source = { type: "web", url: bench.page("sound.html"), engine } as const;
  const load: ChannelInput["layers"] = { clip: bench.clipLayer, board: { source: bench.page("board.html") } };
  const canvas = loaded ? { layers: load } : { width: 640, height: 360 };
  await bench.onAir({ fps, ...canvas }, async ({ client, out }) => {
    const channel = client.channel("main");
    await channel.layer("sound").put({ source, z: 9 });
    await channel.layer("sound").eval(`begin(${JSON.stringify(marks)})`);
    await sleep(1);
    await channel.output("file").put({ type: "file", path: "sound.mov", video: { codec: "h264" } });
    await sleep(bench.timing.windows * bench.timing.seconds);
    await channel.output("file").delete();
    await channel.delete();

    const file = join(out, "sound.mov");
    const [left, right] = await Promise.all([side(file, 0), side(file, 1)]);
    console.log(`  ${engine}, ${loaded ? `1080p${fps} over the clip and the board` : `360p${fps} alone`}`);
    for (const [square, [name, hertz]] of Object.entries(CUES).entries()) {
      const all = await lags(file, fps, square, beeps(left, hertz));
      const title = `${name} follows its picture by ${all[0]} to ${all.at(-1)} ms; the median is off by`;
      bench.judge(title, Math.abs(all[all.length >> 1] ?? Number.NaN), { atMost: 40 }, " ms");
    }
    bench.judge("breaks in a steady tone", countBreaks(right), { atMost: 0 });
  });
}

/** How far a live page's sound is from its picture, in a recording. */
export const sound: Scenario = async (bench) => {
  for (const engine of ["wpe", "chromium"] as const) {
    await measure(bench, engine, 30, false);
    await measure(bench, engine, 60, false);
    await measure(bench, engine, 30, true);
  }
};
