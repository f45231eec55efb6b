import type { CDPSession } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import type { FrameRate } from "../../scene/frame-rate.ts";
import { STEPPED_CLOCK } from "../in-page/stepped/contract.ts";
import type { Played } from "../in-page/stepped/sound/span.ts";
import type { PageSettings } from "../protocol.ts";
import { clockScriptFor } from "../stepped-clock.ts";
import type { Browser } from "./browser.ts";
import type { Display, View } from "./display.ts";
import { type Downloads, watchDownloads } from "./downloads.ts";
import type { Headless } from "./headless.ts";

export const STEPPED_FLAGS = [
  "--mute-audio",
  "--disable-threaded-animation",
  "--disable-image-animation-resync",
  "--disable-partial-raster",
  "--disable-smooth-scrolling",
  // Frames in one process share one stopped timeline.
  "--disable-site-isolation-trials",
];

/** Loading that has been stuck this long, with nothing to download, is waiting for the clock. */
const STUCK_SECONDS = 0.15;
/** Milliseconds between the browser's frames within one step: each must be later than the last. */
const TICK = 0.001;
/** Milliseconds that are more than all the ticks of loading, so that their number does not show in an animated image. */
const AFTER_LOADING = 3;

/** Draws frame n at exactly n/fps on the page's clock, however long that takes. */
export class SteppedDisplay implements Display {
  readonly browser: Browser;
  readonly page: CDPSession;
  private readonly documents = new Set<number>();
  private readonly downloads: Downloads;
  /** Frames since the page opened; those before `firstFrame` were needed to load it. */
  private frame = 0;
  private firstFrame: number | undefined;
  private readonly openedAt = Math.round(monotonicNow() * 1000);
  private lastFrameTime = 0;
  private loading: Promise<void> = Promise.resolve();
  private loaded = false;
  private ahead: Promise<void> | undefined;
  private played: Played[] = [];

  static async start(headless: Headless, settings: PageSettings): Promise<SteppedDisplay> {
    const display = new SteppedDisplay(headless, settings.rate, settings.source.type === "web");
    await headless.page.send("Network.enable", { maxTotalBufferSize: 1, maxResourceBufferSize: 1 });
    await headless.page.send("Animation.enable");
    await headless.page.send("Animation.setPlaybackRate", { playbackRate: 0 });
    await headless.page.send("Page.addScriptToEvaluateOnNewDocument", { source: clockScriptFor(settings) });
    display.loading = display.keepLoading();
    return display;
  }

  private constructor(
    private readonly headless: Headless,
    private readonly rate: FrameRate,
    /** An OGraf graphic may have to be told the time before each frame. */
    private readonly mayRunAhead: boolean,
  ) {
    this.browser = headless.browser;
    this.page = headless.page;
    this.downloads = watchDownloads(this.page);
    this.page.on("Runtime.executionContextCreated", ({ context }) => {
      if (context.auxData?.isDefault) this.documents.add(context.id);
    });
    // The protocol would otherwise describe each animation again whenever it is sought.
    this.page.on("Animation.animationStarted", ({ animation }) => {
      this.page.send("Animation.releaseAnimations", { animations: [animation.id] }).catch(() => {});
    });
    this.page.on("Runtime.executionContextDestroyed", (gone) => void this.documents.delete(gone.executionContextId));
    this.page.on("Runtime.executionContextsCleared", () => this.documents.clear());
  }

  layOut(view: View): Promise<void> {
    return this.headless.layOut(view);
  }

  async present(): Promise<string> {
    // A document that opens in the middle of a render is shown by the next step, and not over the frame before that.
    if (this.firstFrame !== undefined) return this.headless.written;
    await this.settle();
    return this.capture();
  }

  hold(): void {}

  async setVisible(): Promise<void> {}

  scrolled(): void {
    this.headless.scrolled();
  }

  async step(index: number): Promise<Played[]> {
    if (this.firstFrame === undefined) {
      this.loaded = true;
      await this.loading;
      this.firstFrame = this.frame;
      await this.settle();
      await this.advanceTo(this.frame);
    }
    const { ahead } = this;
    this.ahead = undefined;
    await ahead;
    if (this.firstFrame + index < this.frame) throw new Fault("invalid", "a page cannot be stepped backwards");
    while (this.frame < this.firstFrame + index) await this.advanceTo(this.frame + 1);
    const played = this.played.splice(0);
    await this.capture(() => this.runAhead());
    return played;
  }

  /** The page works on its next frame while this one is read and mixed. */
  private runAhead(): void {
    if (!this.mayRunAhead) return;
    this.ahead = this.advanceTo(this.frame + 1);
    // The next step hears of a failure.
    this.ahead.catch(() => {});
  }

  /** Until the first step, gives the browser the frames that loading needs, and the page the time that it asks for. */
  private async keepLoading(): Promise<void> {
    const isStuck = async (): Promise<boolean> => !this.loaded && (await this.tell("waiting")).some(Boolean);
    while (!this.loaded && !this.page.detached) {
      try {
        await this.headless.draw(this.nextFrameTime());
        const wasStuck = await isStuck();
        if (wasStuck) await this.settle();
        await sleep(wasStuck ? STUCK_SECONDS : 0.02);
        while (wasStuck && (await isStuck())) await this.advanceTo(this.frame + 1);
      } catch {
        // A frame fails while the page changes process.
        await sleep(0.02);
      }
    }
  }

  private async advanceTo(frame: number): Promise<void> {
    const played = await this.tell(`advance(${this.timeOf(this.frame)}, ${this.timeOf(frame)})`);
    this.played = played.filter(Boolean) as Played[];
    this.frame = frame;
    await this.headless.draw(this.nextFrameTime());
    await this.settle("draw()");
  }

  private settle(firstCall = "settle()"): Promise<void> {
    const calls = [firstCall];
    return this.downloads.settle(() => this.tell(calls.pop() ?? "settle()"));
  }

  private async capture(onSecured?: () => void): Promise<string> {
    this.headless.held = false;
    while ((await this.headless.capture(this.nextFrameTime(), onSecured)) === "none") await sleep(0.01);
    return this.headless.written;
  }

  private timeOf(frame: number): number {
    return (frame * 1000 * this.rate.den) / this.rate.num;
  }

  /** Animated images follow the time of the browser's frames. */
  private nextFrameTime(): { frameTimeTicks: number } {
    const due = this.openedAt + (this.frame > 0 ? AFTER_LOADING + this.timeOf(this.frame) : 0);
    this.lastFrameTime = Math.max(this.lastFrameTime + TICK, due);
    return { frameTimeTicks: this.lastFrameTime };
  }

  /** Uses the clock of each document, parents first. One that has gone meanwhile gives nothing. */
  private async tell(member: string): Promise<unknown[]> {
    const call = { expression: `globalThis.${STEPPED_CLOCK}?.${member}`, awaitPromise: true, returnByValue: true };
    const values: unknown[] = [];
    for (const contextId of this.documents) {
      const answer = await this.page.send("Runtime.evaluate", { ...call, contextId }).catch(() => undefined);
      values.push(answer?.result.value);
    }
    return values;
  }
}
