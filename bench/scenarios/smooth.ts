import { join } from "node:path";
import { sleep } from "../../src/base/time.ts";
import type { LayerInput } from "../../src/scene/layer.ts";
import type { Bench, Scenario } from "../support/bench.ts";
import { paceOf } from "../support/pace.ts";
import { floorOf, page } from "./cpu.ts";

/** Each page's strip must show, so a second page lies this much higher than the first. */
const LIFT = 80;
/** An encoder's start is not the page's fault. */
const SKIPPED_SECONDS = 1;

interface Work {
  pages: string[];
  fps?: number;
  clip?: boolean;
  engine?: string;
  under?: Record<string, LayerInput>;
}

/** Records the pages, and prints their load and how evenly each moved. Resolves with the cores. */
function record(bench: Bench, { pages, fps = 30, clip = true, engine = "auto", under }: Work): Promise<number> {
  const keyed = pages.map((name, index): [string, LayerInput] => [
    name,
    { ...page(`${name}.html`, { engine }), box: { x: 0, y: -LIFT * index, width: 1920, height: 1080 } },
  ]);
  const layers = { ...(clip && { clip: bench.clipLayerAt(fps) }), ...under, ...Object.fromEntries(keyed) };
  return bench.onAir({ fps, layers }, async (served) => {
    const recorder = served.client.channel("main").output("recording");
    await sleep(bench.timing.warmUp - SKIPPED_SECONDS);
    await recorder.put({ type: "file", path: "recording.mkv", video: { bitrate: 6000 } });
    await sleep(SKIPPED_SECONDS);
    const title = `${Object.keys(layers).join(" + ")}, ${fps} fps${engine === "auto" ? "" : `, on ${engine}`}`;
    const { cores } = await bench.measureChannel(title, served);
    await recorder.delete();
    await served.client.channel("main").delete();
    for (const [index, name] of pages.entries()) {
      const { drawn, even } = paceOf(join(served.out, "recording.mkv"), fps, SKIPPED_SECONDS, LIFT * index);
      bench.judge(`${name}, frames drawn`, 100 * drawn, { atLeast: 96 }, "%");
      bench.judge(`${name}, frames even`, 100 * even, { atLeast: 90 }, "%");
    }
    return cores;
  });
}

function scenario(...works: Work[]): Scenario {
  return async (bench) => {
    for (const work of works) await record(bench, work);
  };
}

/** Designed graphics, judged in the recording. No engine is named, except where WPE is measured beside that. */
export const smooth: Record<string, Scenario> = {
  crawl: scenario({ pages: ["crawl"] }),
  strap: scenario({ pages: ["strap"] }),
  board: async (bench) => {
    const floor = await floorOf(bench);
    bench.judge("against the floor", (await record(bench, { pages: ["board"] })) / floor, { atMost: 2.5 });
  },
  confetti: scenario({ pages: ["confetti"] }),
  together: scenario({ pages: ["crawl", "board"], under: { logo: page("still.html") } }),
  "crawl-60": scenario({ pages: ["crawl"], fps: 60 }),
  "board-60": scenario({ pages: ["board"], fps: 60 }),
  "confetti-60": scenario({ pages: ["confetti"], fps: 60 }),
  "menu-60": scenario({ pages: ["menu"], fps: 60, clip: false }),
  "on-wpe": scenario(...["crawl", "strap", "board", "confetti"].map((name) => ({ pages: [name], engine: "wpe" })), {
    pages: ["menu"],
    clip: false,
    engine: "wpe",
  }),
};
