import type { CDPSession } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Browser } from "./browser.ts";
import type { Display, View } from "./display.ts";
import type { Headless } from "./headless.ts";

/** A hidden page still gets a frame now and then, so that a script which waits for one goes on. */
const HIDDEN_FRAME_SECONDS = 1;
/** The longest that a loading page waits for a frame, however low its rate. */
const LOADING_FRAME_SECONDS = 1 / 30;

/** Draws frames by the real clock, and takes those that have changed. When that is slow, frames are left out. */
export class LiveDisplay implements Display {
  readonly browser: Browser;
  readonly page: CDPSession;
  private readonly period: number;
  private visible = true;
  private wake = new AbortController();
  private changesInARow = 0;
  /** Seconds that a capture has been taking. */
  private latency = 0;

  constructor(
    private readonly headless: Headless,
    rate: FrameRate,
  ) {
    this.browser = headless.browser;
    this.page = headless.page;
    this.period = 1 / framesPerSecond(rate);
    void this.run();
  }

  layOut(view: View): Promise<void> {
    return this.headless.layOut(view);
  }

  async present(): Promise<string> {
    this.headless.held = false;
    while ((await this.headless.capture()) === "none") {
      if (this.headless.held) throw new Fault("unavailable", "the page navigated away");
      await sleep(LOADING_FRAME_SECONDS);
    }
    return this.headless.written;
  }

  hold(): void {
    this.headless.held = true;
  }

  async setVisible(visible: boolean): Promise<void> {
    this.visible = visible;
    this.wake.abort();
    this.wake = new AbortController();
    if (visible && !this.headless.held) await this.headless.capture().then(() => this.headless.written);
  }

  scrolled(): void {
    this.headless.scrolled();
  }

  private async run(): Promise<void> {
    while (!this.page.detached) {
      const began = monotonicNow();
      // A frame fails while the page changes process. A lasting failure shows as a crash or a hang.
      await this.tick().catch(() => {});
      await sleep(this.nextFrameAfter(began) - monotonicNow(), this.wake.signal);
    }
  }

  /** Channels read at whole frames of the monotonic clock. A picture that lands half-way between is read exactly once. */
  private nextFrameAfter(began: number): number {
    if (!this.visible) return began + HIDDEN_FRAME_SECONDS;
    if (this.headless.held) return began + Math.min(this.period, LOADING_FRAME_SECONDS);
    const lead = this.latency + this.period / 2;
    return (Math.floor((began + lead) / this.period + 0.2) + 1) * this.period - lead;
  }

  private async tick(): Promise<void> {
    const { headless } = this;
    if (!this.visible || headless.held) {
      await headless.draw({ noDisplayUpdates: !this.visible });
      return;
    }
    // Taking a frame always counts as damage, so a page that keeps moving is taken until two pictures are the same.
    if (this.changesInARow < 2 && !(await headless.draw())) {
      this.changesInARow = 0;
      return;
    }
    const began = monotonicNow();
    const outcome = await headless.capture();
    this.latency += (monotonicNow() - began - this.latency) / 32;
    // The damage of a frame that gave no picture would not be told again.
    if (outcome === "none") this.changesInARow = 2;
    else this.changesInARow = outcome === "changed" ? this.changesInARow + 1 : 0;
  }
}
