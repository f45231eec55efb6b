import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { monotonicNow, sleep } from "../../src/base/time.ts";
import { type Bench, HLS, type Scenario } from "../support/bench.ts";
import { percentile } from "../support/measure.ts";
import { page } from "./cpu.ts";

const UPDATES = 60;
const MARKS = 10;

async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const began = monotonicNow();
  await work();
  return (monotonicNow() - began) * 1000;
}

/** The frames on which a spot of the recording turns from dark to light, or back. */
function flips(recording: string, x: number): number[] {
  const luma = execFileSync("ffmpeg", [
    "-v",
    "error",
    "-i",
    recording,
    "-vsync",
    "0",
    "-vf",
    `crop=2:2:${x}:16,extractplanes=y`,
    "-f",
    "rawvideo",
    "-",
  ]);
  const light = Array.from({ length: luma.length / 4 }, (_, frame) => (luma[frame * 4] ?? 0) > 128);
  return [...light.keys()].filter((frame) => frame > 0 && light[frame] !== light[frame - 1]);
}

/**
 * A write answers when its frame has left the mixer, so a few writes to a marker tie the recording's frames to the
 * clock. The recording then shows when each update left the mixer.
 */
function updateOn(bench: Bench, engine: string): Promise<void> {
  const box = { x: 100, y: 0, width: 64, height: 64 };
  const layers = {
    clip: bench.clipLayer,
    page: page("flip.html", { engine }),
    backing: { source: { type: "color", color: "black" }, box },
    mark: { source: { type: "color", color: "white" }, box, opacity: 0 },
  } as const;
  return bench.onAir({ layers, outputs: { take: { type: "file", path: "take.mkv" } } }, async ({ client, out }) => {
    const channel = client.channel("main");
    const marks: number[] = [];
    const calls: number[] = [];
    await sleep(bench.timing.warmUp);
    for (let count = 1; count <= UPDATES; count++) {
      // An uneven pause lets the calls fall on every part of a frame.
      await sleep(0.25 + ((count * 0.618) % 1) / 30);
      calls.push(monotonicNow());
      await channel.layer("page").update({ count });
      if (count % (UPDATES / MARKS) !== 0) continue;
      await channel.layer("mark").patch({ opacity: (marks.length + 1) % 2 });
      marks.push(monotonicNow());
    }
    await sleep(0.5);
    await channel.output("take").delete();

    const recording = join(out, "take.mkv");
    const [marked, changed] = [flips(recording, 120), flips(recording, 16)];
    if (marked.length !== MARKS || changed.length !== UPDATES)
      throw new Error(`the recording shows ${changed.length} of ${UPDATES} updates`);
    const frameZero = percentile(
      marked.map((frame, index) => (marks[index] ?? 0) - frame / 30),
      0.5,
    );
    const delays = changed.map((frame, index) => (frameZero + frame / 30 - (calls[index] ?? 0)) * 1000);
    const title = `update to the changed frame leaving the mixer, on ${engine}, p95`;
    bench.judge(title, percentile(delays, 0.95), { atMost: 56 }, " ms");
  });
}

export const update: Scenario = async (bench) => {
  for (const engine of ["wpe", "chromium"]) await updateOn(bench, engine);
};

function newPages(bench: Bench, name: string, settings = {}): Promise<void> {
  return bench.onAir({ layers: { clip: bench.clipLayer }, outputs: HLS }, async ({ client }) => {
    const layer = client.channel("main").layer("page");
    const delays: number[] = [];
    let engine: string | undefined;
    while (delays.length < (bench.timing.windows > 1 ? 20 : 6)) {
      // The spare page process is replaced in this pause.
      await sleep(2.5);
      delays.push(await milliseconds(() => layer.put(page(name, settings))));
      engine = (await layer.get()).status.engine;
      await layer.delete();
    }
    const [first, median] = [delays[0], percentile(delays, 0.5)].map((delay) => delay?.toFixed(0));
    console.log(`  ${name} on ${engine}: the first took ${first} ms, and the median ${median} ms`);
    bench.judge("request to on air, p95", percentile(delays, 0.95), { atMost: 300 }, " ms");
  });
}

export const newPage: Scenario = async (bench) => {
  await newPages(bench, "still.html");
  await newPages(bench, "still.html", { engine: "chromium" });
};

export const reads: Scenario = (bench) =>
  bench.onAir({ layers: { clip: bench.clipLayer, page: page("ticker.html") }, outputs: HLS }, async ({ client }) => {
    const channel = client.channel("main");
    const requests = [
      () => channel.get(),
      () => channel.layer("page").get(),
      () => client.scene(),
      () => client.channels(),
    ];
    const delays: number[] = [];
    await sleep(bench.timing.warmUp);
    for (let round = 0; round < 250; round++) {
      for (const request of requests) delays.push(await milliseconds(request));
      await sleep(0.03);
    }
    bench.judge("reads of the API while on air, p99", percentile(delays, 0.99), { atMost: 20 }, " ms");
  });
