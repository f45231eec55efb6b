import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheFolder, packageRoot } from "../../src/base/paths.ts";
import { monotonicNow, sleep } from "../../src/base/time.ts";
import type { ChannelInput } from "../../src/scene/channel.ts";
import type { LayerInput } from "../../src/scene/layer.ts";
import type { ChannelResource } from "../../src/scene/resources.ts";
import { measurePipeline } from "./baseline.ts";
import { type Load, measureLoad, type Timing } from "./measure.ts";
import { type Served, withService } from "./service.ts";

export interface ChannelLoad extends Load {
  /** Frames a second that reached the encoder. */
  fps: number;
  late: number;
  dropped: number;
  /** New pictures a second, by layer. */
  layerFps: Record<string, number>;
  overloaded: boolean;
}

export const HLS = { hls: { type: "hls" } } as const;

function makeClip(folder: string, fps: number): string {
  const clip = join(folder, `clip-${fps}.mp4`);
  if (existsSync(clip)) return clip;
  mkdirSync(folder, { recursive: true });
  console.log("Making the test clip");
  const encoding = `-f lavfi -i testsrc2=s=1920x1080:r=${fps} -frames:v 1800 -pix_fmt yuv420p -c:v libx264 -preset veryfast -b:v 6M -f mp4`;
  execFileSync("ffmpeg", ["-v", "error", "-y", ...encoding.split(" "), `${clip}.part`]);
  renameSync(`${clip}.part`, clip);
  return clip;
}

/** What the scenarios share: their material, their ways to measure, and the table that they fill. */
export class Bench {
  readonly clip: string;
  readonly media: string[];
  private readonly measured = new Map<string, ReturnType<typeof measurePipeline>>();

  /** Pages are looked for in `pages` first. */
  constructor(
    readonly timing: Timing,
    pages?: string,
  ) {
    const clips = join(cacheFolder(), "bench");
    this.clip = makeClip(clips, 30);
    this.media = [...(pages ? [pages] : []), join(packageRoot, "bench/pages"), clips];
  }

  get clipLayer(): LayerInput {
    return this.clipLayerAt(30);
  }

  clipLayerAt(fps: number): LayerInput {
    return { source: { type: "media", url: makeClip(dirname(this.clip), fps), loop: true } };
  }

  page(name: string): string {
    return this.media.map((folder) => join(folder, name)).find(existsSync) ?? name;
  }

  /** Measures a `gst-launch-1.0` line and prints its row, once in a run. */
  async pipeline(title: string, line: string): ReturnType<typeof measurePipeline> {
    const known = this.measured.get(line);
    if (known) return known;
    this.measured.set(line, measurePipeline(line, this.timing));
    const load = await this.pipeline(title, line);
    this.printLoad(title, load, "");
    return load;
  }

  /** Measures a whole service with one channel, and prints its row. */
  channel(title: string, settings: ChannelInput, prepare?: (served: Served) => Promise<void>): Promise<ChannelLoad> {
    return this.onAir(settings, async (served) => {
      await prepare?.(served);
      await sleep(this.timing.warmUp);
      return this.measureChannel(title, served);
    });
  }

  onAir<T>(settings: ChannelInput, use: (served: Served) => Promise<T>): Promise<T> {
    return withService(this.media, async (served) => {
      await served.client.channel("main").put({ mixer: "cpu", ...settings });
      return use(served);
    });
  }

  async measureChannel(title: string, { client, pid }: Served, timing: Timing = this.timing): Promise<ChannelLoad> {
    const read = (): Promise<ChannelResource> => client.channel("main").get();
    // The service polls the counters, so their time is known only at the moment that they change.
    const count = async (): Promise<ChannelResource & { time: number }> => {
      const stale = (await read()).status.frames.mixed;
      for (;;) {
        const channel = await read();
        if (channel.status.frames.mixed !== stale) return { ...channel, time: monotonicNow() };
        await sleep(0.01);
      }
    };
    const first = await count();
    const paces: Record<string, number[]> = {};
    const sampler = setInterval(async () => {
      for (const [id, { status }] of Object.entries((await read()).layers))
        paces[id] = [...(paces[id] ?? []), status.fps ?? 0];
    }, 2000);
    const load = await measureLoad(pid, timing).finally(() => clearInterval(sampler));
    const { status, layers, time, fps: rate } = await count();
    for (const [id, layer] of Object.entries(layers)) {
      if (layer.status.state !== "live") throw new Error(`layer ${id} is ${layer.status.state}: ${layer.status.error}`);
    }

    const [mixed = 0, late = 0, dropped = 0] = (["mixed", "late", "dropped"] as const).map(
      (key) => status.frames[key] - first.status.frames[key],
    );
    const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
    const layerFps = Object.fromEntries(Object.entries(paces).map(([id, values]) => [id, mean(values)]));
    // A frame that the encoder dropped was mixed, and one that the mixer skipped was not.
    const fps = Math.min(mixed / (time - first.time), Number(rate) - dropped / (time - first.time));
    const moving = Object.entries(layerFps)
      .filter(([, pace]) => pace > 0)
      .slice(0, 4);
    const notes = [
      `${mixed} mixed, ${late} late, ${dropped} dropped`,
      ...moving.map(([id, pace]) => `${id} ${pace.toFixed(1)} fps ${layers[id]?.status.engine ?? ""}`.trim()),
    ];
    this.printLoad(title, { ...load, fps }, notes.join("; "));
    return { ...load, fps, late, dropped, layerFps, overloaded: status.overloaded ?? false };
  }

  /** Prints a figure beside its target. */
  judge(title: string, figure: number, target: { atMost: number } | { atLeast: number }, unit = ""): void {
    const [words, bound, met] =
      "atMost" in target
        ? ["at most", target.atMost, figure <= target.atMost]
        : ["at least", target.atLeast, figure >= target.atLeast];
    console.log(
      `  => ${title}: ${Number(figure.toPrecision(3))}${unit} (target ${words} ${bound}${unit}: ${met ? "met" : "MISSED"})`,
    );
  }

  private printLoad(title: string, { cores, fps, megabytes }: Load & { fps: number }, notes: string): void {
    const figures = `${cores.toFixed(3)} cores  ${fps.toFixed(1).padStart(4)} fps  ${megabytes.toFixed(0).padStart(4)} MB`;
    console.log(`  ${title.padEnd(44)} ${figures}  ${notes}`);
  }
}

export type Scenario = (bench: Bench) => Promise<void>;
