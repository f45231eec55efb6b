import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { afterAll } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { frameRateOf, framesPerSecond } from "../../src/scene/frame-rate.ts";
import { scratchFolder } from "./folders.ts";
import { pictureOf } from "./picture.ts";
import { spawnApart } from "./spawn-apart.ts";
import { until } from "./until.ts";

const PROGRAM = join(packageRoot, "bin/webkeyer.js");
/** A runtime that this machine has would search its network. The tests of NDI bring their own, in a namespace. */
const WITHOUT_NDI = { NDI_RUNTIME_DIR_V6: "/nonexistent" };
const running = new Set<() => Promise<unknown>>();

afterAll(() => Promise.all([...running].map((stop) => stop())));

/** `wrapper` is a command that ends by executing its arguments, as `unshare` does. */
function launch(args: string[], env = {}, wrapper: string[] = []) {
  const [command, ...rest] = [...wrapper, process.execPath, PROGRAM, ...args];
  const child = spawnApart(command, rest, { env: { ...process.env, ...WITHOUT_NDI, ...env } });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].on("data", (text) => {
      printed[name] += text;
    });
  }
  const exited = once(child, "close").then(([code]) => code as number | null);
  const stop = (signal: NodeJS.Signals = "SIGTERM") => {
    running.delete(stop);
    child.kill(signal);
    return exited;
  };
  running.add(stop);
  return { child, printed, exited, stop };
}

/** Runs the command line to its end. */
export async function runWebkeyer(args: string[], env = {}, wrapper: string[] = []) {
  const { printed, exited } = launch(args, env, wrapper);
  const code = await exited;
  return { code, ...printed };
}

/**
 * Starts `webkeyer serve` on a free port. It is stopped when the test file is done, if not before. A spare page process
 * costs as much to start as the service, so only a file that loads one page after another asks for `spares`.
 * With this much `patience`, a slow machine does not make a write answer 202, or a part count as overdue.
 */
export async function startWebkeyer({
  data = scratchFolder(),
  args = [] as string[],
  env = {},
  wrapper = [] as string[],
  spares = false,
  patience = 40,
} = {}) {
  const media = join(data, "media");
  mkdirSync(media, { recursive: true });
  const settings = {
    WEBKEYER_SPARE_PAGES: spares ? undefined : "off",
    WEBKEYER_PATIENCE: String(patience),
    WEBKEYER_RTMP_PORT: "0",
    ...env,
  };
  const { child, printed, exited, stop } = launch(["serve", "--port", "0", "--data", data, ...args], settings, wrapper);
  const url = await Promise.race([
    until(() => /Webkeyer is at (http:\/\/[^\s/]+)/.exec(printed.stdout)?.[1]),
    exited.then((code) => Promise.reject(new Error(`serve exited with ${code}: ${printed.stderr}`))),
  ]);

  const request = async (method: string, path: string, body?: unknown, headers = {}) => {
    const response = await fetch(url + path, {
      method,
      headers: { "content-type": "application/json", ...headers },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  };

  /** A request that must succeed. Gives the body. */
  const ok = async (method: string, path: string, body?: unknown) => {
    const response = await request(method, path, body);
    if (response.status >= 300)
      throw new Error(`${method} ${path}: ${response.status} ${JSON.stringify(response.body)}`);
    return response.body;
  };

  return {
    url,
    data,
    media,
    out: join(data, "out"),
    pid: child.pid as number,
    printed,
    stop,
    request,
    ok,
    /** Waits until a channel has mixed so many more frames. */
    async framesPass(channel: string, count: number) {
      const read = () => ok("GET", `/v1/channels/${channel}`);
      const { fps, status } = await read();
      // The count is up to half a second old, so alone it would let fewer pass.
      await pause((1000 * count) / framesPerSecond(frameRateOf(fps)));
      await until(async () => (await read()).status.frames.mixed >= status.frames.mixed + count);
    },
    async snapshot(channel: string) {
      const response = await fetch(`${url}/v1/channels/${channel}/snapshot.png`);
      return pictureOf(new Uint8Array(await response.arrayBuffer()));
    },
    /** Gives a list that grows as events arrive. */
    async events(query = "") {
      const response = await fetch(`${url}/v1/events${query}`);
      const events = [];
      const collect = async () => {
        let rest = "";
        for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
          const lines = (rest + text).split("\n");
          rest = lines.pop();
          for (const line of lines) if (line.startsWith("data:")) events.push(JSON.parse(line.slice(5)));
        }
      };
      // The stream breaks off when the service stops.
      collect().catch(() => {});
      return events;
    },
  };
}

export type Webkeyer = Awaited<ReturnType<typeof startWebkeyer>>;
