import { tmpdir } from "node:os";
import { Child } from "../../base/child.ts";
import { deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { Channel } from "../../compositor/channel.ts";
import type { InputSource, Placement } from "../../compositor/protocol.ts";
import { initGStreamer } from "../../gst/init.ts";
import type { PageCalls, PageEvent } from "../../render/protocol.ts";
import { startSite } from "../../service/site/site.ts";
import { planRender, type RenderFlags, type RenderPlan } from "./plan.ts";
import { ProgressBar } from "./progress.ts";

/** Frames that may wait for the encoder. */
const BACKLOG = 8;
const PLACEMENT: Placement = {
  z: 0,
  order: 0,
  fit: "contain",
  opacity: 1,
  visible: true,
  volume: 1,
  muted: false,
  filters: [],
};

/** One render: the same channel and page process as on air, moved on a frame at a time. */
class Render {
  private readonly failure = deferred<never>();
  private readonly page = new Child<PageCalls, PageEvent>({ entry: "page", onEvent: (event) => this.hear(event) });
  private interrupted = false;

  constructor(
    private readonly plan: RenderPlan,
    private readonly channel: Channel,
  ) {
    channel.mixers.pipeline.ended.catch(this.failure.reject);
    // A render that is broken off still leaves a file that plays.
    process.once("SIGINT", () => {
      this.interrupted = true;
    });
  }

  async run(): Promise<{ frames: number; interrupted: boolean }> {
    const { plan, channel } = this;
    const site = await startSite(plan.folders);
    const bar = new ProgressBar(
      plan.frames ?? (plan.clip?.seconds && Math.round(plan.clip.seconds * channel.clock.fps)),
    );
    try {
      if (plan.clip) await this.show("clip", { type: "media", url: plan.clip.path, loop: false, onEnd: "hold" });
      channel.stage.inputs.get("clip")?.opened?.drained?.catch(this.failure.reject);
      const source = await site.pageSource(plan.page);
      const viewport = { width: plan.channel.width, height: plan.channel.height };
      const { surface } = await this.page.call("load", { source, viewport, rate: channel.clock.rate, stepped: true });
      await this.show("page", { type: "surface", ...surface });

      const frames = await Promise.race([this.failure.promise, this.renderFrames(bar)]);
      bar.finish(frames);
      return { frames, interrupted: this.interrupted };
    } finally {
      bar.leave();
      await Promise.all([this.page.kill(), site.close()]);
    }
  }

  private async show(layer: string, source: InputSource): Promise<void> {
    const { stage } = this.channel;
    await stage.open(layer, source, () => {});
    await stage.commit([{ layer, input: layer, placement: { ...PLACEMENT, order: stage.inputs.size } }]);
  }

  private async renderFrames(bar: ProgressBar): Promise<number> {
    let frames = 0;
    do {
      await this.renderFrame(frames++);
      bar.update(frames);
    } while (!this.interrupted && !this.isComplete(frames));
    this.channel.clock.allow(frames, { last: true });
    await this.channel.outputs.ended();
    return frames;
  }

  private async renderFrame(frame: number): Promise<void> {
    const { outputs, clock, mixers } = this.channel;
    if (frame === this.plan.firstWritten) {
      await outputs.add("render", { output: this.plan.output, folder: tmpdir() });
      outputs.ended().catch(this.failure.reject);
    }
    await this.page.call("step", frame);
    while (outputs.backlog > BACKLOG) await sleep(0.002);
    clock.allow(frame + 1);
    await mixers.passed(frame);
  }

  /** The mixer has waited for the clip's next frame, so the feed knows by now whether there is one. */
  private isComplete(frames: number): boolean {
    if (this.plan.frames !== undefined) return frames >= this.plan.frames;
    const end = this.channel.stage.inputs.get("clip")?.feed.endsAt;
    return end === undefined || this.channel.clock.frameAt(end) <= frames;
  }

  private hear(event: PageEvent): void {
    if (event.type === "broken") this.failure.reject(new Fault("unavailable", event.error));
    if (event.type === "page.console" && event.data.level === "error") console.error(`page: ${event.data.text}`);
  }
}

export async function render(page: string, flags: RenderFlags): Promise<never> {
  initGStreamer();
  const plan = await planRender(page, flags);
  const rgb = plan.output.type === "images";
  const channel = await Channel.start(plan.channel, { stepped: true, rgb, report: () => {} });
  const { frames, interrupted } = await new Render(plan, channel).run();
  const written = frames - plan.firstWritten;
  if (written > 0) console.log(`Wrote ${written} ${written === 1 ? "frame" : "frames"} to ${flags.output}`);
  process.exit(interrupted ? 130 : 0);
}
