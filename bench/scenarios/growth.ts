import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { monotonicNow, sleep } from "../../src/base/time.ts";
import type { ScheduleInput } from "../../src/scene/schedule.ts";
import { type Bench, type ChannelLoad, HLS, type Scenario } from "../support/bench.ts";
import { page, times } from "./cpu.ts";

async function tenfold(bench: Bench, few: number, measure: (count: number) => Promise<ChannelLoad>): Promise<void> {
  const [small, large] = [await measure(few), await measure(few * 10)];
  bench.judge("CPU for ten times the work", large.cores / small.cores, { atMost: 10 }, "x");
  bench.judge("memory for ten times the work", large.megabytes / small.megabytes, { atMost: 10 }, "x");
}

export const layers: Scenario = (bench) =>
  tenfold(bench, 1, async (count) => {
    const load = await bench.channel(`Webkeyer, ${count} x still.html`, {
      layers: { clip: bench.clipLayer, ...times(count, () => page("still.html"), "page") },
      outputs: HLS,
    });
    bench.judge("memory", load.megabytes, { atMost: count === 1 ? 450 : 1100 }, " MB");
    return load;
  });

export const outputs: Scenario = (bench) =>
  tenfold(bench, 1, (count) =>
    bench.channel(`Webkeyer, ${count} x HLS`, {
      layers: { clip: bench.clipLayer },
      outputs: times(count, () => HLS.hls, "hls"),
    }),
  );

function schedule(index: number): ScheduleInput {
  const set = { source: { type: "color", color: "red" }, box: { width: 64, height: 64 } } as const;
  return {
    channel: "main",
    layer: `slot${index % 10}`,
    set,
    timezone: "Europe/Oslo",
    when: { cron: `${index % 60} ${index % 24} * * *`, duration: 30 },
  };
}

export const schedules: Scenario = (bench) =>
  tenfold(bench, 100, (count) =>
    bench.channel(`Webkeyer, ${count} schedules`, {}, async ({ client }) => {
      const scene = await client.scene();
      const began = monotonicNow();
      await client.putScene({ ...scene, schedules: times(count, schedule, "s") });
      const stored = monotonicNow();
      for (let index = 0; index < 20; index++) await client.schedule("s1").put({ ...schedule(0), priority: index });
      const [all, one] = [stored - began, (monotonicNow() - stored) / 20].map((seconds) => (seconds * 1000).toFixed(1));
      console.log(`  writing all ${count} took ${all} ms, and then writing one ${one} ms`);
    }),
  );

/** Six full-screen animated pages are several times what two cores can draw. */
export const overload: Scenario = (bench) => {
  const tone = { source: { type: "pattern", tone: true }, z: -1 } as const;
  const heavy = { clip: bench.clipLayer, tone, ...times(6, () => ({ ...page("signage.html"), opacity: 0.5 }), "page") };
  return bench.onAir({ layers: heavy }, async (served) => {
    const output = served.client.channel("main").output("take");
    await sleep(3 * bench.timing.warmUp);
    await output.put({ type: "file", path: "take.mkv" });
    const load = await bench.measureChannel("Webkeyer, 6 animated full-screen pages", served);
    await output.delete();
    const detect = [
      "-v",
      "error",
      "-i",
      join(served.out, "take.mkv"),
      "-vn",
      "-af",
      "aresample=async=1,silencedetect=d=0.005,ametadata=print:file=-",
      "-f",
      "null",
      "-",
    ];
    const holes = [...execFileSync("ffmpeg", detect, { encoding: "utf8" }).matchAll(/silence_start=(\S+)/g)].filter(
      ([, at]) => Number(at) > 0.1,
    );
    bench.judge("frames dropped", load.dropped, { atMost: 0 });
    bench.judge("holes in the sound", holes.length, { atMost: 0 });
    console.log(`  => status.overloaded is ${load.overloaded}`);
  });
};
