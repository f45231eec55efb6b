import { sleep } from "../../src/base/time.ts";
import type { LayerInput } from "../../src/scene/layer.ts";
import { pipelines } from "../support/baseline.ts";
import { type Bench, type ChannelLoad, HLS, type Scenario } from "../support/bench.ts";

/** A browser goes on compiling and collecting for some seconds after its start, which would hide so small a cost. */
const SETTLE_SECONDS = 8;

export function page(url: string, settings: object = {}): LayerInput {
  return { source: { type: "web", url, ...settings } };
}

export function times<T>(count: number, make: (index: number) => T, prefix: string): Record<string, T> {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index + 1}`, make(index)]));
}

function overClip(bench: Bench, title: string, layers: Record<string, LayerInput>): Promise<ChannelLoad> {
  return bench.channel(`Webkeyer, ${title}`, { layers: { clip: bench.clipLayer, ...layers }, outputs: HLS });
}

export async function floorOf(bench: Bench): Promise<number> {
  return (await bench.pipeline("floor: decode and encode alone", pipelines.floor(bench.clip))).cores;
}

async function baseline(bench: Bench, name: string, count = 1): Promise<number> {
  const line = pipelines.compositor(bench.clip, new Array(count).fill(bench.page(name)));
  return (await bench.pipeline(`baseline, ${count} x ${name}`, line)).cores;
}

export const still: Scenario = async (bench) => {
  const floor = await floorOf(bench);
  const stock = await baseline(bench, "still.html");
  const ours = await overClip(bench, "still.html", { page: page("still.html") });
  bench.judge("against the baseline", ours.cores / stock, { atMost: 0.7 });
  bench.judge("against the floor", ours.cores / floor, { atMost: 1.25 });
  bench.judge("memory", ours.megabytes, { atMost: 450 }, " MB");
};

export const fourStills: Scenario = async (bench) => {
  const stock = await baseline(bench, "still.html", 4);
  const ours = await overClip(
    bench,
    "4 x still.html",
    times(4, () => page("still.html"), "page"),
  );
  bench.judge("against the baseline", ours.cores / stock, { atMost: 0.55 });
};

export const ticker: Scenario = async (bench) => {
  const floor = await floorOf(bench);
  const stock = await baseline(bench, "ticker.html");
  const ours = await overClip(bench, "ticker.html", { page: page("ticker.html") });
  bench.judge("against the baseline", ours.cores / stock, { atMost: 0.65 });
  bench.judge("against the floor", ours.cores / floor, { atMost: 1.8 });
  bench.judge("the page draws", ours.layerFps.page ?? 0, { atLeast: 29 }, " fps");
  await overClip(bench, "ticker.html on WPE", { page: page("ticker.html", { engine: "wpe" }) });
};

export const signage: Scenario = async (bench) => {
  const stock = await bench.pipeline("wpesrc alone, signage.html", pipelines.wpesrcAlone(bench.page("signage.html")));
  const layers = { page: page("signage.html", { transparent: false }) };
  const ours = await bench.channel("Webkeyer, signage.html", { layers });
  bench.judge("against wpesrc alone", ours.cores / stock.cores, { atMost: 0.5 });
};

export const hidden: Scenario = async (bench) => {
  const empty = await bench.channel("Webkeyer, no layer", {}, () => sleep(SETTLE_SECONDS));
  const kinds = {
    "WPE tickers": page("ticker.html", { engine: "wpe" }),
    "Chromium tickers": page("ticker.html", { engine: "chromium" }),
    clips: bench.clipLayer,
  };
  for (const [name, layer] of Object.entries(kinds)) {
    const ours = await bench.channel(
      `Webkeyer, 2 hidden ${name}`,
      {
        layers: times(2, () => ({ ...layer, visible: false }), "hidden"),
      },
      () => sleep(SETTLE_SECONDS),
    );
    bench.judge("each", (ours.cores - empty.cores) / 2, { atMost: 0.02 }, " cores");
  }
};

export const softwareGl: Scenario = async (bench) => {
  await bench.pipeline(
    "glvideomixer pipeline, still.html",
    pipelines.glvideomixer(bench.clip, [bench.page("still.html")]),
  );
  await bench.channel("Webkeyer, mixer: gl, still.html", {
    mixer: "gl",
    layers: { clip: bench.clipLayer, page: page("still.html") },
    outputs: HLS,
  });
};
