import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { afterAll } from "vitest";
import { colorDistance, decodeFrames, type Frame } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import type { Webkeyer } from "../support/webkeyer.ts";

export const SMALL = { width: 160, height: 90, fps: 25 };
export const LEFT = { x: 0, y: 0, width: 80, height: 90 };
export const RIGHT = { x: 80, y: 0, width: 80, height: 90 };

const COLORS = { black: [0, 0, 0], red: [255, 0, 0], lime: [0, 255, 0], blue: [0, 0, 255], white: [255, 255, 255] };

export const color = (name: string, more = {}) => ({ source: { type: "color", color: name }, ...more });
export const html = (name: string, script = "") =>
  `<html style="background:${name}"><script>function paint(c){document.documentElement.style.background=c};${script}</script>`;
export const page = (name: string, script = "") => ({ type: "web", html: html(name, script) });

export function colorAt(frame: Frame, x = 40, y = 45) {
  return Object.entries(COLORS).find(([, rgb]) => colorDistance(frame.rgb(x, y), rgb) < 24)?.[0] ?? "mixed";
}

/** Each value with the number of times it comes in a row. */
export function runsOf<T>(values: T[]) {
  const runs: [T, number][] = [];
  for (const value of values) {
    if (runs.at(-1)?.[0] === value) runs[runs.length - 1][1]++;
    else runs.push([value, 1]);
  }
  return runs;
}

let channels = 0;

/** A small channel of its own for one test. */
export async function openChannel(webkeyer: Webkeyer, settings = {}, id = `c${++channels}`) {
  await webkeyer.ok("PUT", `/v1/channels/${id}`, { ...SMALL, ...settings });
  return channelOf(webkeyer, id);
}

export function channelOf(webkeyer: Webkeyer, id: string) {
  const path = `/v1/channels/${id}`;
  const ok = (method: string, rest = "", body?: unknown) => webkeyer.ok(method, path + rest, body);
  const shows = async (x = 40, y = 45) => colorAt(await webkeyer.snapshot(id), x, y);
  const passFrames = (count: number) => webkeyer.framesPass(id, count);
  return {
    id,
    ok,
    shows,
    passFrames,
    request: (method: string, rest = "", body?: unknown) => webkeyer.request(method, path + rest, body),
    status: async (layer: string) => (await ok("GET", `/layers/${layer}`)).status,
    comesToShow: (name: string, x = 40) => until(async () => (await shows(x)) === name),
    evaluate: async (layer: string, script: string) => (await ok("POST", `/layers/${layer}/eval`, { script })).result,
    /** Starts a recording. `stop` gives its file, and `colors` stops it and gives the runs of colour at a place. */
    async record() {
      const { status } = await ok("PUT", "/outputs/record", { type: "file", path: `${id}.mkv` });
      const stop = async () => {
        await passFrames(3);
        await ok("DELETE", "/outputs/record");
        return status.path as string;
      };
      const colors = async (x = 40) => runsOf((await decodeFrames(await stop())).map((frame) => colorAt(frame, x)));
      return { stop, colors };
    },
  };
}

const servers = [];
afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
});

/** A web server on loopback. Gives its origin. */
export async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  servers.push(server);
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

export function isRunning(pid: number) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

export const namesOf = (runs: [string, number][]) => runs.map(([name]) => name);
