import { tmpdir } from "node:os";
import { setImmediate } from "node:timers/promises";
import type { Child } from "../../base/child.ts";
import { deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { Channel } from "../../compositor/channel.ts";
import type { InputSource, Placement } from "../../compositor/protocol.ts";
import { initGStreamer } from "../../gst/init.ts";
import { STEPPED_CLOCK } from "../../render/in-page/stepped/contract.ts";
import type { LoadedPage, PageCalls, PageEvent } from "../../render/protocol.ts";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { PageSource } from "../../scene/source.ts";
import { startSite } from "../../service/site/site.ts";
import { planRender, type RenderFlags, type RenderPlan } from "./plan.ts";
import { ProgressBar } from "./progress.ts";
import { Soundtrack } from "./sound/soundtrack.ts";

/** Frames that may wait for the encoder. */
const BACKLOG = 8;
const QUICK_TURNS = 20;
const DOWNLOAD_SECONDS = 60;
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

export type PageProcess = Child<PageCalls, PageEvent>;

/** How many frames there will be, as far as that is known. */
function expectedFrames({ frames, clip, channel }: RenderPlan): number | undefined {
  return frames ?? (clip?.seconds && Math.round(clip.seconds * framesPerSecond(frameRateOf(channel.fps))));
}

/** One render: the same channel and page process as on air, moved on a frame at a time. */
class Render {
  private readonly failure = deferred<never>();
  private readonly bar: ProgressBar;
  private channel!: Channel;
  private interrupted = false;
  /** Stills have none. */
  private soundtrack: Soundtrack | undefined;

  constructor(
    private readonly plan: RenderPlan,
    private readonly page: PageProcess,
  ) {
    this.bar = new ProgressBar(expectedFrames(plan));
    page.onEvent = (event) => this.hear(event);
    // A render that is broken off still leaves a file that plays.
    process.once("SIGINT", () => {
      this.interrupted = true;
    });
  }

  async run(): Promise<{ frames: number; interrupted: boolean }> {
    const site = await startSite(this.plan.folders);
    try {
      const source = await site.pageSource(this.plan.page);
      const [{ surface }] = await Promise.all([this.loadPage(source), this.startChannel()]);
      // The page's sound comes by the soundtrack. What is in its surface was played in real time.
      await this.show("page", { type: "surface", ...surface }, { muted: true });
      if (this.plan.output.type === "file") await this.startSoundtrack();

      const frames = await Promise.race([this.failure.promise, this.renderFrames()]);
      this.bar.finish(frames);
      return { frames, interrupted: this.interrupted };
    } finally {
      this.bar.leave();
      this.soundtrack?.close();
      await Promise.all([this.page.kill(), site.close()]);
    }
  }

  private loadPage(source: PageSource): Promise<LoadedPage> {
    const { width, height, fps } = this.plan.channel;
    const [rate, frames] = [frameRateOf(fps), expectedFrames(this.plan)];
    const seconds = frames && frames / framesPerSecond(rate);
    return this.page.call("load", { source, viewport: { width, height }, rate, stepped: true, seconds });
  }

  private async startChannel(): Promise<void> {
    const { channel, clip, output } = this.plan;
    this.channel = await Channel.start(channel, { stepped: true, rgb: output.type === "images", report: () => {} });
    this.channel.mixers.pipeline.ended.catch(this.failure.reject);
    if (clip) await this.show("clip", { type: "media", url: clip.path, start: clip.start, loop: false, onEnd: "hold" });
    this.channel.stage.inputs.get("clip")?.opened?.drained?.catch(this.failure.reject);
  }

  private async show(layer: string, source: InputSource, { muted = false } = {}): Promise<void> {
    const { stage } = this.channel;
    await stage.open(layer, source, () => {});
    await stage.commit([{ layer, input: layer, placement: { ...PLACEMENT, muted, order: stage.inputs.size } }]);
  }

  private async startSoundtrack(): Promise<void> {
    this.soundtrack = await Soundtrack.start(this.channel.mixers, {
      download: async (url) => {
        const script = `${STEPPED_CLOCK}.download(${JSON.stringify(url)})`;
        return Buffer.from(String(await this.page.call("evaluate", { script, timeout: DOWNLOAD_SECONDS })), "base64");
      },
      leaveOut: (what) => {
        this.bar.leave();
        console.error(`warning: the sound leaves out ${what}`);
      },
    });
  }

  private async renderFrames(): Promise<number> {
    let frames = 0;
    do {
      await this.renderFrame(frames++);
      this.bar.update(frames);
    } while (!this.interrupted && !this.isComplete(frames));
    // The last frame's sound lasts until the frame that is not written.
    if (this.soundtrack) await this.step(frames);
    this.soundtrack?.end();
    this.channel.clock.allow(frames, { last: true });
    await this.channel.outputs.ended();
    return frames;
  }

  private async renderFrame(frame: number): Promise<void> {
    const { outputs, clock, mixers, stage } = this.channel;
    if (frame === this.plan.firstWritten) {
      await mixers.passed(frame - 1);
      await outputs.add("render", { output: this.plan.output, folder: tmpdir() });
      outputs.ended().catch(this.failure.reject);
    }
    await this.step(frame);
    while (outputs.backlog > BACKLOG) await sleep(0.01);
    clock.allow(frame + 1);
    // The page may draw the next frame as soon as the mixer holds this one.
    const inputs = [...stage.inputs.values()];
    // That usually takes less time than the shortest timer.
    for (let turn = 0; inputs.some(({ slot }) => slot.nextFrame <= frame); turn++)
      await (turn < QUICK_TURNS ? setImmediate() : sleep(0.001));
  }

  private async step(frame: number): Promise<void> {
    const played = await this.page.call("step", frame);
    await this.soundtrack?.addUpTo(frame, played);
  }

  /** Its slot has waited for the clip's next frame, so the feed knows by now whether there is one. */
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

export async function render(address: string, flags: RenderFlags, page: PageProcess): Promise<never> {
  initGStreamer();
  const plan = await planRender(address, flags);
  const { frames, interrupted } = await new Render(plan, page).run();
  const written = frames - plan.firstWritten;
  if (written > 0) console.log(`Wrote ${written} ${written === 1 ? "frame" : "frames"} to ${flags.output}`);
  process.exit(interrupted ? 130 : 0);
}
