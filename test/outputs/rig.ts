import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { ffmpeg, makeClip, probe, words } from "../support/ffmpeg.ts";
import { spawnApart } from "../support/spawn-apart.ts";
import { untilState } from "../support/states.ts";
import { until } from "../support/until.ts";
import type { Webkeyer } from "../support/webkeyer.ts";

export const ORANGE = [230, 120, 30];
export const PATTERN = { source: { type: "pattern" } };
export const color = (css: string, box?: object) => ({ source: { type: "color", color: css }, box });

/** Puts a small channel on air, and gives short ways to drive its outputs. */
export async function openChannel(service: Webkeyer, id: string, settings: object = {}) {
  const path = `/v1/channels/${id}`;
  await service.ok("PUT", path, { width: 320, height: 180, background: `rgb(${ORANGE})`, ...settings });
  return channelOf(service, id);
}

export async function channelOf(service: Webkeyer, id: string) {
  const path = `/v1/channels/${id}`;
  const events = await service.events(`?channel=${id}&after=0`);
  const status = async (output: string) => (await service.ok("GET", `${path}/outputs/${output}`)).status;
  const heard = (output: string, type: string) =>
    events.filter((event) => event.output === output && event.type === type).map(({ data }) => data);
  return {
    path,
    status,
    heard,
    put: (output: string, body: object, query = "") =>
      service.request("PUT", `${path}/outputs/${output}${query}`, body),
    add: async (output: string, body: object) => (await service.ok("PUT", `${path}/outputs/${output}`, body)).status,
    remove: (output: string) => service.ok("DELETE", `${path}/outputs/${output}`),
    split: (output: string) => service.ok("POST", `${path}/outputs/${output}/split`),
    close: () => service.ok("DELETE", path),
    reaches: (output: string, state: string) => untilState(() => status(output), state),
    closed: (output: string, count: number) =>
      until(() => heard(output, "file.closed").length >= count && heard(output, "file.closed")),
    /** Whether a stall of the machine has cost it frames, so that some frame that a test looks for may be missing. */
    async hasDropped() {
      await service.framesPass(id, 1);
      return (await service.ok("GET", path)).status.frames.dropped > 0;
    },
    runs: (frames: number) => service.framesPass(id, frames),
  };
}

export const filesIn = (folder: string, pattern = /./) =>
  (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(folder, name));

/** A hash of each picture of each input in turn, each input decoded alone. Any decoding error fails the test. */
export async function frameHashes(...inputs: string[]) {
  const maps = inputs.flatMap((_, index) => ["-map", `${index}:v`]);
  const table = await ffmpeg(
    "-xerror",
    ...inputs.flatMap((input) => ["-i", input]),
    ...maps,
    ...words("-vsync 0 -f framemd5 -"),
  );
  const rows = [...String(table).matchAll(/^(\d+),.* ([0-9a-f]{32})$/gm)];
  expect(new Set(rows.map(([, input]) => input)).size, `pictures in each of ${inputs}`).toBe(inputs.length);
  return rows.sort((a, b) => Number(a[1]) - Number(b[1])).map(([, , hash]) => hash);
}

export async function videoPackets(input: string) {
  const { packets } = await probe(input, ...words("-select_streams v -show_entries packet=pts_time,flags"));
  return packets.map(({ pts_time, flags }) => ({ time: Number(pts_time), isKeyframe: flags.startsWith("K") }));
}

export async function expectNoGaps(input: string, fps = 30) {
  const packets = await videoPackets(input);
  expect(packets[0].isKeyframe).toBe(true);
  const steps = packets.slice(1).map(({ time }, index) => Math.round((time - packets[index].time) * fps));
  expect(new Set(steps)).toEqual(new Set([1]));
}

/** A clip of two seconds that flashes and beeps for the first fifth of each second. */
export function flashAndBeep(service: Webkeyer) {
  return makeClip(join(service.media, "flash.mp4"), {
    video: "nullsrc=s=16x16:r=30,format=yuv420p,geq=lum=if(lt(mod(N\\,30)\\,6)\\,235\\,16):cb=128:cr=128,scale=320x180",
    audio: "aevalsrc=if(lt(mod(t\\,1)\\,0.2)\\,0.5*sin(2*PI*1000*t)\\,0):s=48000",
  });
}

/** Seconds from each whole flash to its beep, by the input's own time stamps. */
export async function beepDelays(input: string) {
  const measure = async (filter: string) =>
    String(await ffmpeg("-copyts", "-i", input, ...words(`-vsync 0 ${filter}metadata=print:file=- -f null /dev/null`)));
  const frames = [...(await measure("-an -vf signalstats,")).matchAll(/pts_time:(\S+).*?YAVG=(\S+)/gs)];
  const darkest = Math.min(...frames.map(([, , luma]) => Number(luma)));
  const isLit = frames.map(([, , luma]) => Number(luma) > 2 * darkest);
  const flashes = frames
    .filter((_, index) => isLit[index] && isLit[index - 1] === false)
    .map(([, time]) => Number(time));
  const sound = await measure("-vn -af silencedetect=n=0.05:d=0.03,a");
  const beeps = [...sound.matchAll(/silence_end=(\S+)/g)].map(([, time]) => Number(time));
  expect(flashes, `luma ${frames.map(([, , luma]) => luma)}`).not.toHaveLength(0);
  return flashes.map((flash) => beeps.map((beep) => beep - flash).sort((a, b) => Math.abs(a) - Math.abs(b))[0]);
}

const programs = new Set<() => Promise<unknown>>();
afterAll(() => Promise.all([...programs].map((stop) => stop())));

/** Starts a program that is killed when the test file is done, if not before. */
export function startProgram(command: string, args: string[], env = {}) {
  const child = spawnApart(command, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(child, "exit");
  const stop = () => {
    programs.delete(stop);
    child.kill("SIGTERM");
    return exited;
  };
  programs.add(stop);
  return { child, stop };
}
