import type { CDPSession } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Browser } from "./browser.ts";
import { ChangeWatch } from "./change-watch.ts";
import type { Display, View } from "./display.ts";
import type { Headless, Outcome } from "./headless.ts";

/** A hidden page still gets a frame now and then, so that a script which waits for one goes on. */
const HIDDEN_FRAME_SECONDS = 1;
/** The longest that a loading page waits for a frame, however low its rate. */
const LOADING_FRAME_SECONDS = 1 / 30;

/** Draws frames by the real clock, and takes those that have changed. When that is slow, frames are left out. */
export class LiveDisplay implements Display {
  readonly browser: Browser;
  readonly page: CDPSession;
  private readonly period: number;
  private readonly watch: ChangeWatch;
  private visible = true;
  private wake = new AbortController();
  /** Seconds that a capture has been taking. */
  private latency = 0;

  constructor(
    private readonly headless: Headless,
    rate: FrameRate,
  ) {
    this.browser = headless.browser;
    this.page = headless.page;
    this.period = 1 / framesPerSecond(rate);
    this.watch = new ChangeWatch(headless);
    void this.run();
  }

  layOut(view: View): Promise<void> {
    return this.headless.layOut(view);
  }

  async present(): Promise<string> {
    this.headless.held = false;
    while ((await this.capture()) === "none") {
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
    if (visible && !this.headless.held) await this.capture().then(() => this.headless.written);
  }

  scrolled(): void {
    this.headless.scrolled();
  }

  private async run(): Promise<void> {
    let frame = 0;
    while (!this.page.detached) {
      const isLive = this.visible && !this.headless.held;
      // A frame fails while the page changes process. A lasting failure shows as a crash or a hang.
      await (isLive ? this.tick() : this.headless.draw({ noDisplayUpdates: !this.visible })).catch(() => {});
      // Channels read at whole frames of the monotonic clock, so a picture that lands half-way between is read once.
      const now = monotonicNow() + this.latency + this.period / 2;
      frame = isLive ? Math.max(frame + 1, Math.floor(now / this.period)) : 0;
      const idle = this.visible ? Math.min(this.period, LOADING_FRAME_SECONDS) : HIDDEN_FRAME_SECONDS;
      const pause = isLive ? frame * this.period - now : idle;
      if (pause > 0) await sleep(pause, this.wake.signal);
    }
  }

  private async tick(): Promise<void> {
    if (!(await this.watch.hasChanged())) return;
    const began = monotonicNow();
    await this.capture();
    this.latency += (Math.min(monotonicNow() - began, this.period) - this.latency) / 32;
  }

  private async capture(): Promise<Outcome> {
    let outcome: Outcome = "none";
    try {
      outcome = await this.headless.capture();
      return outcome;
    } finally {
      this.watch.taken(outcome);
    }
  }
}
