import type { CDPSession } from "puppeteer-core";
import { messageOf } from "../../base/fault.ts";
import type { Drawing } from "../protocol.ts";
import type { Browser } from "./browser.ts";
import { ChangeWatch } from "./change-watch.ts";
import { emulate, type Outcome, type View } from "./display.ts";
import type { PictureFeed } from "./picture-feed.ts";
import { PngCapture } from "./png-capture.ts";
import { BitmapLost, RawCapture, Unusable } from "./raw-capture.ts";
import { type FrameRequest, Tab } from "./tab.ts";
import { proveRawFrames } from "./test-card.ts";

/** A page whose frames cannot be taken raw waits this many frames for the next try. */
const FRAMES_BETWEEN_TRIES = 4;

/** The headless shell's page: it draws a frame when told to, and takes it raw if it can. Calls take their turns. */
export class Headless {
  readonly browser: Browser;
  readonly page: CDPSession;
  /** While set, no picture is taken. */
  held = true;
  /** Hears that `capturing` may have changed. */
  onCaptureChange: (() => void) | undefined;
  private raw: RawCapture | undefined;
  private readonly png: PngCapture;
  private readonly pngWatch: ChangeWatch;
  /** Why frames are taken as PNG, and the frames until raw ones are tried again. */
  private fallback: { reason: string; left: number } | undefined;
  private view!: View;
  private drawn: "viewport" | "region" = "viewport";
  private hasScrolled = false;
  /** Whether a frame has been drawn since the last that was taken. */
  private behind = true;
  private lastTurn: Promise<unknown> = Promise.resolve();

  static async open(browser: Browser, feed: PictureFeed): Promise<Headless> {
    const headless = new Headless(await Tab.open(browser), feed);
    await headless.chooseCapture();
    return headless;
  }

  private constructor(
    private readonly tab: Tab,
    private readonly feed: PictureFeed,
  ) {
    this.browser = tab.browser;
    this.page = tab.page;
    this.png = new PngCapture(tab, feed);
    this.pngWatch = new ChangeWatch(tab);
    this.page.on("Page.frameNavigated", ({ frame }) => {
      if (frame.id !== tab.id) return;
      this.raw?.navigated();
      if (this.fallback) this.fallback.left = 0;
    });
  }

  /** Resolves with the surface's path when the last picture that was taken is in it. */
  get written(): Promise<string> {
    return this.feed.written;
  }

  get capturing(): Pick<Drawing, "capture" | "captureReason"> {
    return this.fallback
      ? { capture: "png", captureReason: this.fallback.reason }
      : { capture: "raw", captureReason: "the browser drew its test card correctly" };
  }

  layOut(view: View): Promise<void> {
    this.held = true;
    return this.inTurn(async () => {
      if (await this.tab.makeRoomFor(view.viewport)) this.raw?.windowGrew();
      await this.apply(view);
    });
  }

  /** The part that Chromium draws is fixed to the document, not to the viewport, so a page that scrolls is drawn whole. */
  scrolled(): void {
    this.hasScrolled = true;
  }

  scriptRan(): void {
    this.raw?.scriptRan();
  }

  /** Draws a frame without taking it. */
  draw(request: FrameRequest = {}): Promise<void> {
    return this.inTurn(async () => {
      this.behind = true;
      await this.tab.draw(request);
    });
  }

  /**
   * Draws a frame and starts to write it, to be shown at once. `onSecured` hears when a raw frame is sure to be taken:
   * it is then read from the window, which no script can change.
   */
  capture(request: FrameRequest = {}, onSecured?: () => void): Promise<Outcome> {
    return this.inTurn(() => {
      this.behind = true;
      this.scriptRan();
      return this.take(request, 0, onSecured);
    });
  }

  /** Draws a frame, and takes it if it has changed, to be shown from the instant `due`. */
  follow(request: FrameRequest, due: number): Promise<Outcome> {
    return this.inTurn(async () => {
      const { fallback } = this;
      if (!fallback || this.behind || (await this.pngWatch.hasChanged(request))) return this.take(request, due);
      fallback.left--;
      return "same";
    });
  }

  private async chooseCapture(): Promise<void> {
    const raw = new RawCapture(this.tab, this.feed);
    try {
      if (process.env.WEBKEYER_CHROMIUM_CAPTURE === "png") throw new Error("WEBKEYER_CHROMIUM_CAPTURE asks for it");
      await proveRawFrames(this.tab, raw);
      this.raw = raw;
    } catch (error) {
      this.fallback = { reason: messageOf(error), left: 0 };
    }
  }

  private async take(request: FrameRequest, due: number, onSecured?: () => void): Promise<Outcome> {
    const { raw, fallback } = this;
    if (!raw || (fallback && fallback.left-- > 0)) return this.takePng(request, due);
    try {
      return await this.takeRaw(raw, request, due, onSecured);
    } catch (error) {
      this.behind = true;
      if (this.held) return "none";
      if (!(error instanceof Unusable || error instanceof BitmapLost)) throw error;
      this.fallback = { reason: error.message, left: FRAMES_BETWEEN_TRIES };
      this.onCaptureChange?.();
      if (error instanceof BitmapLost) this.raw = undefined;
      await raw.standAside();
      return this.takePng(request, due);
    }
  }

  private async takeRaw(raw: RawCapture, request: FrameRequest, due: number, onSecured?: () => void): Promise<Outcome> {
    const { view } = this;
    this.behind = (await raw.draw(view, request)) || this.behind;
    if (!this.behind) return "same";
    const marked = await raw.check(view, request);
    if (this.fallback) await this.written;
    if (this.held) return "none";
    onSecured?.();
    const outcome = raw.write(view, marked, due);
    this.behind = false;
    if (!this.fallback) return outcome;
    this.fallback = undefined;
    this.png.forget();
    this.onCaptureChange?.();
    return outcome;
  }

  private async takePng(request: FrameRequest, due: number): Promise<Outcome> {
    let outcome: Outcome = "none";
    try {
      if (this.drawn !== this.partToDraw()) await this.apply(this.view);
      const data = await this.png.draw(request);
      if (data && !this.held && this.drawn === this.partToDraw())
        outcome = this.png.write(data, this.view, this.drawn, due);
      return outcome;
    } finally {
      this.behind = outcome === "none";
      this.pngWatch.taken(outcome);
    }
  }

  /** A screenshot costs by its area. Raw frames need the whole viewport, for the marks in its corners. */
  private partToDraw(): "viewport" | "region" {
    const { viewport, region } = this.view;
    const isPart = region.width < viewport.width || region.height < viewport.height;
    return isPart && !this.raw && !this.hasScrolled ? "region" : "viewport";
  }

  private apply(view: View): Promise<void> {
    this.view = view;
    this.drawn = this.partToDraw();
    this.png.forget();
    return emulate(this.page, view, this.drawn);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.lastTurn.then(work);
    this.lastTurn = result.catch(() => {});
    return result;
  }
}
