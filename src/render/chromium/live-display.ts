import type { CDPSession } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Browser } from "./browser.ts";
import type { Display, View } from "./display.ts";
import type { Headless } from "./headless.ts";
import { Pacer } from "./pacer.ts";

/** A hidden page still gets a frame now and then, so that a script which waits for one goes on. */
const HIDDEN_FRAME_SECONDS = 1;
/** The longest that a loading page waits for a frame, however low its rate. */
const LOADING_FRAME_SECONDS = 1 / 30;
/** A picture falls due this long before its frame, so that rounding cannot put it on the next. */
const EARLY_SECONDS = 0.002;

/** A lower rate is a limit that somebody has set. */
const LONGEST_HURRIED_PERIOD = 1 / 23;

/** Draws frames by the real clock, and takes those that have changed. When that is slow, frames are left out. */
export class LiveDisplay implements Display {
  readonly browser: Browser;
  readonly page: CDPSession;
  private readonly period: number;
  private readonly pacer: Pacer;
  private visible = true;
  private heldBack = 0;
  private hurriedUntil = 0;
  private wake = new AbortController();

  constructor(
    private readonly headless: Headless,
    rate: FrameRate,
  ) {
    this.browser = headless.browser;
    this.page = headless.page;
    this.period = 1 / framesPerSecond(rate);
    this.pacer = new Pacer(this.period);
    void this.run();
  }

  get missedShare(): number {
    return this.pacer.missedShare(monotonicNow());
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
    this.wakeUp();
    return this.headless.written;
  }

  hold(): void {
    this.headless.held = true;
  }

  async setVisible(visible: boolean): Promise<void> {
    this.visible = visible;
    this.wakeUp();
    if (visible && !this.headless.held) await this.headless.capture().then(() => this.headless.written);
  }

  holdBack(seconds: number): void {
    this.heldBack = Math.round(seconds / this.period) * this.period;
  }

  /** A page that stands still shows what a script has changed as soon as it can, without waiting for its turn. */
  scriptRan(): void {
    const now = monotonicNow();
    if (!this.isLive || this.pacer.isMoving || this.period > LONGEST_HURRIED_PERIOD || now < this.hurriedUntil) return;
    // A command is several scripts, so only a frame that has changed counts against the rate.
    void this.headless
      .follow({}, this.heldBack && now + this.heldBack)
      .catch(() => "none")
      .then((outcome) => {
        if (outcome === "changed") this.hurriedUntil = now + this.period;
      });
  }

  scrolled(): void {
    this.headless.scrolled();
  }

  private get isLive(): boolean {
    return this.visible && !this.headless.held;
  }

  private wakeUp(): void {
    this.wake.abort();
    this.wake = new AbortController();
  }

  private async run(): Promise<void> {
    while (!this.page.detached) {
      // A frame fails while the page changes process. A lasting failure shows as a crash or a hang.
      await (this.isLive ? this.drawOnAir() : this.drawOffAir()).catch(() => sleep(LOADING_FRAME_SECONDS));
    }
  }

  private async drawOnAir(): Promise<void> {
    const { due, start } = this.pacer.next(monotonicNow());
    const { signal } = this.wake;
    const pause = start - monotonicNow();
    if (pause > 0) await sleep(pause, signal);
    if (signal.aborted || !this.isLive) return this.pacer.restart();
    const request = { frameTimeTicks: due * 1000, interval: this.period * 1000 };
    const outcome = await this.headless.follow(request, due + this.heldBack - EARLY_SECONDS);
    this.pacer.finished(monotonicNow(), outcome === "changed");
  }

  private async drawOffAir(): Promise<void> {
    const { signal } = this.wake;
    this.pacer.restart();
    await sleep(this.visible ? Math.min(this.period, LOADING_FRAME_SECONDS) : HIDDEN_FRAME_SECONDS, signal);
    if (!this.isLive) await this.headless.draw({ noDisplayUpdates: !this.visible });
  }
}
