import { ffmpeg, makeClip, words } from "./ffmpeg.ts";

const SOUND_RATE = 8000;

/** A black, silent clip with a white flash and a beep together, 0.2 s into each second and 0.1 s long. */
export function makeSyncClip(path: string, { seconds = 1, size = "320x180" } = {}) {
  return makeClip(path, {
    video: `color=black:s=${size}:r=30,drawbox=c=white:t=fill:enable='between(mod(n,30),6,8)'`,
    audio: "aevalsrc='0.5*sin(2*PI*1000*t)*between(mod(t,1),0.2,0.3)':s=48000",
    seconds,
  });
}

/** The times at which `values` rise over `threshold` after at least 0.3 s under it. */
function onsets(values: ArrayLike<number>, timeOf: (index: number) => number, threshold: number) {
  const times: number[] = [];
  let last = 0;
  for (let index = 0; index < values.length; index++) {
    if (Math.abs(values[index]) < threshold) continue;
    if (timeOf(index) - last > 0.3) times.push(timeOf(index));
    last = timeOf(index);
  }
  return times;
}

async function flashes(input: string) {
  const filter = "scale=16:16,signalstats,metadata=print:key=lavfi.signalstats.YAVG:file=-";
  const text = String(await ffmpeg("-copyts", "-i", input, "-an", "-vf", filter, ...words("-f null -")));
  const frames = [...text.matchAll(/pts_time:(\S+)\s+\S+YAVG=(\S+)/g)];
  return onsets(
    frames.map(([, , luma]) => Number(luma)),
    (index) => Number(frames[index][1]),
    128,
  );
}

async function beeps(input: string) {
  // Gaps in the timestamps are filled, so that a sample's index is its time.
  const filter = `aresample=${SOUND_RATE}:async=1:min_hard_comp=0.005:first_pts=0`;
  const data = await ffmpeg("-copyts", "-i", input, "-vn", "-af", filter, ...words("-ac 1 -f f32le -"));
  return onsets(new Float32Array(new Uint8Array(data).buffer), (index) => index / SOUND_RATE, 0.1);
}

/** For each flash in a recording of `makeSyncClip`: its time, and the seconds by which the nearest beep follows it. */
export async function measureSync(input: string) {
  const [seen, heard] = await Promise.all([flashes(input), beeps(input)]);
  return seen.map((time) => {
    const offsets = heard.map((beep) => beep - time).sort((a, b) => Math.abs(a) - Math.abs(b));
    return { time, offset: offsets[0] ?? Number.POSITIVE_INFINITY };
  });
}
