import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { families } from "../../src/service/memory.ts";
import { decodeFrames, makeClip, probe } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import {
  channelOf,
  color,
  colorAt,
  html,
  isRunning,
  LEFT,
  namesOf,
  openChannel,
  page,
  RIGHT,
  runsOf,
  serve,
} from "./rig.ts";

const SCORE_BUG = page(
  "red",
  "var shown = {}; function update(text) { Object.assign(shown, JSON.parse(text)) }; function play() { paint('blue') }",
);
const HLS = { type: "hls", segmentDuration: 0.4, playlistLength: 0 };

function childrenOf({ pid }: Webkeyer, entry = "") {
  return execFileSync("ps", ["-o", "pid=,args=", "--ppid", String(pid)], { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(`${entry}.js`))
    .map((line) => Number.parseInt(line, 10));
}

/** The recording has every frame, and shows only `names` in turn on the left, and the other layer on the right. */
async function expectUndisturbed(file: string, names: string[]) {
  const { packets } = await probe(file, "-select_streams", "v", "-show_entries", "packet=pts_time");
  const numbers = packets
    .map(({ pts_time }) => Math.round((pts_time - packets[0].pts_time) * 25))
    .sort((a, b) => a - b);
  expect(numbers).toEqual(numbers.map((_, n) => n));
  const frames = await decodeFrames(file);
  expect(namesOf(runsOf(frames.map((frame) => colorAt(frame, 40))))).toEqual(names);
  expect(namesOf(runsOf(frames.map((frame) => colorAt(frame, 120))))).toEqual(["lime"]);
}

describe("a page", () => {
  let webkeyer: Webkeyer;
  let events = [];

  beforeAll(async () => {
    webkeyer = await startWebkeyer({ spares: true });
    events = await webkeyer.events("?type=layer.state");
    return () => webkeyer.stop();
  });

  const beside = (source: unknown) =>
    openChannel(webkeyer, { layers: { a: { source, box: LEFT }, b: color("lime", { box: RIGHT }) } });
  const errorsOf = ({ id }) =>
    events.filter(({ channel, data }) => channel === id && data.error).map(({ data }) => data.error);

  const faults = [
    ["is killed", /SIGKILL/, (_, pid: number) => process.kill(pid, "SIGKILL")],
    ["is frozen", /answer/, (_, pid: number) => process.kill(pid, "SIGSTOP")],
    ["hangs in a loop", /hangs/, (channel) => channel.evaluate("a", "setTimeout(() => { for (;;); }, 50)")],
    [
      "passes its memory limit",
      /memory/,
      // In pieces, since one long fill could be taken for a hang.
      (channel) =>
        channel.evaluate(
          "a",
          "var kept = []; setInterval(() => kept.length < 16 && kept.push(new Uint8Array(25e6).fill(1)), 50)",
        ),
    ],
  ] as const;

  test.concurrent.for(faults)(
    "that %s holds its last frame, and comes back with its state",
    async ([, cause, strike]) => {
      const channel = await beside({ ...SCORE_BUG, memoryLimit: 400 });
      await channel.ok("POST", "/layers/a/update", { data: { home: 1, away: 0 } });
      await channel.ok("POST", "/layers/a/update", { data: { away: 2 } });
      await channel.ok("POST", "/layers/a/play");
      await channel.comesToShow("blue");
      const recording = await channel.record();
      const { pid } = await channel.status("a");
      const family = families([pid]).get(pid);
      await strike(channel, pid);
      await until(async () => {
        const status = await channel.status("a");
        return status.state === "live" && status.restarts === 1;
      }, 60);
      expect(errorsOf(channel)[0]).toMatch(cause);
      expect(await channel.evaluate("a", "shown")).toEqual({ home: 1, away: 2 });
      await until(() => !family.some(isRunning));
      await expectUndisturbed(await recording.stop(), ["blue"]);
      await channel.ok("DELETE");
    },
  );

  test.concurrent("whose server fails shows no error page, and is tried until it is back", async () => {
    const answers = [200, 503, 404, "down", 200];
    const origin = await serve(({ url, socket }, response) => {
      const answer = url === "/" ? (answers.shift() ?? 200) : 404;
      if (answer === "down") return socket.destroy();
      const name = answer !== 200 ? "white" : answers.length > 0 ? "red" : "blue";
      response.writeHead(Number(answer), { "content-type": "text/html" }).end(html(name));
    });
    const channel = await beside(`${origin}/`);
    const recording = await channel.record();
    process.kill((await channel.status("a")).pid, "SIGKILL");
    // Each answer takes a new page's start, and a longer pause.
    while (answers.length > 0) {
      const left = answers.length;
      await until(() => answers.length < left);
    }
    await channel.comesToShow("blue");
    expect(errorsOf(channel).join()).toMatch(/503.*404/s);
    await expectUndisturbed(await recording.stop(), ["red", "blue"]);
    await channel.ok("DELETE");
  });
});

test.concurrent("a channel that is killed or frozen comes back with the same page, and HLS goes on", async () => {
  const webkeyer = await startWebkeyer();
  const channel = await openChannel(webkeyer, { layers: { a: { source: page("red") } }, outputs: { hls: HLS } });
  await channel.evaluate("a", "paint('blue')");
  const path = join(webkeyer.out, channel.id, "hls/index.m3u8");
  for (const [n, signal] of ["SIGKILL", "SIGSTOP"].entries()) {
    process.kill(childrenOf(webkeyer, "channel")[0], signal);
    await until(() => readFileSync(path, "utf8").match(/DISCONTINUITY\n(#.*\n)*[^#]/g).length === n + 1);
    expect((await channel.ok("GET")).status).toMatchObject({ state: "live", restarts: n + 1 });
    expect(await channel.shows()).toBe("blue");
  }
  expect((await webkeyer.ok("GET", "/v1/as-run")).map(({ end }) => end !== undefined)).toEqual([true, true, false]);
  // ffmpeg reads a playlist to its end only once it has one.
  await channel.ok("DELETE");
  await webkeyer.stop();
  expect(colorAt((await decodeFrames(path)).at(-1))).toBe("blue");
});

test.concurrent("SIGKILL leaves no child and loses no acknowledged write, and SIGTERM finishes the files", async () => {
  const first = await startWebkeyer();
  const clip = await makeClip(join(first.media, "gone.mp4"), { seconds: 0.4 });
  const channel = await openChannel(first, {
    layers: { bug: { source: SCORE_BUG, box: LEFT }, gone: { source: "gone.mp4", z: -1 } },
    outputs: { hls: HLS, file: { type: "file", path: "show.mp4", video: { keyframeInterval: 0.2 } } },
  });
  await channel.ok("PUT", "/layers/10", color("red", { box: RIGHT }));
  await channel.ok("PUT", "/layers/2", color("lime", { box: RIGHT }));
  const recording = join(first.out, "show.mp4");
  await channel.passFrames(50);
  const oldEvents = await first.events();
  await channel.ok("POST", "/layers/bug/play");
  await channel.ok("PUT", "/layers/constructor", color("white", { visible: false }));
  await until(() => oldEvents.length > 0);
  const children = [...families(childrenOf(first)).values()].flat();
  await channel.ok("POST", "/layers/bug/update", { data: { home: 3 } });
  await first.stop("SIGKILL");
  const killedAt = Date.now();
  await until(() => !children.some(isRunning));
  const { size } = statSync(recording);
  expect((await decodeFrames(recording)).length).toBeGreaterThan(20);

  rmSync(clip);
  const second = await startWebkeyer({ data: first.data });
  const again = channelOf(second, channel.id);
  await again.comesToShow("blue");
  expect([await again.evaluate("bug", "shown"), await again.shows(120)]).toEqual([{ home: 3 }, "lime"]);
  expect(await again.status("gone")).toMatchObject({ state: "failed", error: expect.stringContaining("gone.mp4") });
  expect((await again.status("constructor")).state).toBe("live");
  const cutOff = (await second.ok("GET", "/v1/as-run")).filter(({ start }) => Date.parse(start) < killedAt);
  expect(cutOff.map(({ layer }) => layer).sort()).toEqual(["10", "2", "bug", "gone"]);
  for (const { end } of cutOff) expect(killedAt - Date.parse(end)).toSatisfy((early) => early >= 0 && early < 5000);
  const newEvents = await second.events();
  await again.ok("DELETE", "/layers/constructor");
  expect((await until(() => newEvents[0])).id).toBeGreaterThan(oldEvents.at(-1).id);

  const { path } = await until(async () => {
    const { status } = await again.ok("GET", "/outputs/file");
    return status.state === "live" && status.path && status;
  });
  await again.passFrames(15);
  const others = [...families(childrenOf(second)).values()].flat();
  expect(await second.stop()).toBe(0);
  await until(() => !others.some(isRunning));
  expect([path === recording, statSync(recording).size]).toEqual([false, size]);
  expect(colorAt((await decodeFrames(path)).at(-1))).toBe("blue");
  expect(readFileSync(join(first.out, channel.id, "hls/index.m3u8"), "utf8")).toMatch(/\.ts\n$/);
});

test.concurrent("with no room for the database, writes are refused and the channel goes on until there is", async () => {
  const webkeyer = await startWebkeyer();
  const items = ["red", "blue"].map((name) => color(name, { duration: 3600 }));
  const channel = await openChannel(webkeyer, { layers: { a: { source: { type: "playlist", items } } } });
  const limitFiles = (bytes: string) => execFileSync("prlimit", ["--pid", String(webkeyer.pid), `--fsize=${bytes}:`]);
  limitFiles("1");
  const { status, body } = await channel.request("PUT", "/layers/b", color("lime"));
  expect([status, body.detail]).toEqual([503, expect.stringContaining("cannot write to the database")]);
  await channel.ok("POST", "/layers/a/next");
  expect([await channel.shows(), Object.keys((await channel.ok("GET")).layers)]).toEqual(["blue", ["a"]]);

  limitFiles("unlimited");
  await channel.ok("PUT", "/layers/b", color("lime"));
  await webkeyer.stop();
  const second = await startWebkeyer({ data: webkeyer.data });
  expect((await second.ok("GET", "/v1/as-run")).slice(0, 3).map(({ source }) => source)).toEqual([
    "red",
    "blue",
    "lime",
  ]);
  await second.stop();
});
