import { once } from "node:events";
import { createReadStream, statSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer, type ServerOptions } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import parseRange from "range-parser";
import { afterAll, expect } from "vitest";
import { colorDistance, ffmpeg, makeClip, words } from "../support/ffmpeg.ts";
import { spawnApart } from "../support/spawn-apart.ts";
import { untilState } from "../support/states.ts";
import { until } from "../support/until.ts";
import type { Webkeyer } from "../support/webkeyer.ts";

const cleanUps: (() => unknown)[] = [];
afterAll(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

export const BACKGROUND = [0, 0, 255];
let channelsMade = 0;

/** A new 320x180 channel with a blue background, and ways to work its one layer. */
export async function openChannel(webkeyer: Webkeyer, settings = {}) {
  const id = `c${++channelsMade}`;
  const [path, layer] = [`/v1/channels/${id}`, `/v1/channels/${id}/layers/l`];
  await webkeyer.ok("PUT", path, { width: 320, height: 180, fps: 30, background: "blue", ...settings });
  const events = await webkeyer.events(`?channel=${id}`);
  const status = async () => (await webkeyer.ok("GET", layer)).status;
  let recordings = 0;
  return {
    id,
    events,
    status,
    put: (source: unknown, more = {}) => webkeyer.request("PUT", layer, { source, ...more }),
    show: (source: unknown, more = {}) => webkeyer.ok("PUT", layer, { source, ...more }),
    /** Does not wait for a remote end. */
    await: (source: unknown) => webkeyer.ok("PUT", `${layer}?wait=false`, { source }),
    patch: (change: unknown) => webkeyer.ok("PATCH", layer, change),
    snapshot: () => webkeyer.snapshot(id),
    levels: (): Promise<{ rms: number[] }> => webkeyer.ok("GET", `${path}/levels`),
    close: () => webkeyer.ok("DELETE", path),
    reaches: (state: string, seconds?: number) => untilState(status, state, seconds),
    frames: async (): Promise<number> => (await webkeyer.ok("GET", path)).status.frames.mixed,
    /** Lets the channel mix so many seconds more. */
    runs: (seconds: number) => webkeyer.framesPass(id, seconds * 30),
    /** Records while `during` runs, and gives the file. */
    async record(during: () => Promise<unknown>) {
      const name = `${id}-${++recordings}.mp4`;
      await webkeyer.ok("PUT", `${path}/outputs/r`, { type: "file", path: name, audio: { bitrate: 256 } });
      await during();
      await webkeyer.ok("DELETE", `${path}/outputs/r`);
      return join(webkeyer.out, name);
    },
  };
}

export type Channel = Awaited<ReturnType<typeof openChannel>>;

/** A process that runs until it is stopped, or the test file is done. */
export function background(program: string, args: string[], env = {}) {
  const child = spawnApart(program, args, { stdio: "ignore", env: { ...process.env, ...env } });
  const exited = once(child, "exit");
  const stop = () => {
    child.kill("SIGKILL");
    return exited;
  };
  cleanUps.push(stop);
  return { child, exited, stop };
}

/** Returning true says that it has dealt with the request. */
type Intercept = (request: IncomingMessage, response: ServerResponse) => unknown;

/** Serves a folder over HTTP, with ranges, and lists what is asked for. */
export async function serveFolder(folder: string, intercept: Intercept = () => false, tls?: ServerOptions) {
  const requests: string[] = [];
  const answer = async (request: IncomingMessage, response: ServerResponse) => {
    const name = decodeURIComponent(new URL(request.url, "http://localhost").pathname);
    requests.push(name);
    if ((await intercept(request, response)) === true) return;
    const size = statSync(join(folder, name), { throwIfNoEntry: false })?.size;
    if (size === undefined) return void response.writeHead(404).end();
    const range = parseRange(size, request.headers.range ?? "")[0];
    response.writeHead(range ? 206 : 200, {
      "accept-ranges": "bytes",
      "content-length": range ? range.end - range.start + 1 : size,
      ...(range && { "content-range": `bytes ${range.start}-${range.end}/${size}` }),
    });
    createReadStream(join(folder, name), range)
      .on("error", () => response.destroy())
      .pipe(response);
  };
  const server = tls ? createSecureServer(tls, answer) : createServer(answer);
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUps.push(() => server.close().closeAllConnections());
  return { url: `${tls ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

export function showsColor(channel: Channel, color: number[]) {
  return until(async () => colorDistance((await channel.snapshot()).rgb(160, 90), color) <= 4);
}

/** Waits for a steady tone with these amplitudes on the left and the right, to within half a decibel. */
export function hears(channel: Channel, amplitudes: number[]) {
  const expected = amplitudes.map((amplitude) => expect.closeTo(20 * Math.log10(amplitude / Math.SQRT2), 0));
  return until(async () => {
    expect((await channel.levels()).rms).toEqual(expected);
    return true;
  });
}

/** A minute of one colour and a tone, with two keyframes a second, for a sender to copy. */
export async function makeStreamClip(path: string, color: string, size: string) {
  const second = await makeClip(`${path}.part.mp4`, {
    video: `color=${color}:s=${size}:r=30,format=rgb24`,
    audio: "sine=r=48000",
    seconds: 0.5,
  });
  const sound = words("-f lavfi -i sine=r=48000 -map 0:v -map 1:a -t 60 -c:v copy -aac_coder fast -b:a 32k");
  await ffmpeg("-stream_loop", "-1", "-i", second, ...sound, path);
}

/** Has ffmpeg send a clip in real time. */
export function sendClip(clip: string, output: string) {
  return background("ffmpeg", [...words("-nostdin -re -stream_loop -1 -i"), clip, ...words(`-c copy ${output}`)]);
}
