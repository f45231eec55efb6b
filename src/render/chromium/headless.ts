import type { CDPSession, Protocol } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import type { Size } from "../../scene/values.ts";
import { type Browser, type Launch, launchBrowser } from "./browser.ts";
import { emulate, type View } from "./display.ts";
import type { PictureFeed } from "./picture-feed.ts";

type FrameRequest = Protocol.HeadlessExperimental.BeginFrameRequest;

/** A browser that is between documents or sizes has no picture to give. */
export type Outcome = "changed" | "same" | "none";

const FLAGS = [
  "--enable-begin-frame-control",
  "--run-all-compositor-stages-before-draw",
  "--disable-checker-imaging",
  "--disable-new-content-rendering-timeout",
  "--block-new-web-contents",
];

function sizeOf(png: Buffer): Size {
  return { width: png.readUInt32BE(16), height: png.readUInt32BE(20) };
}

/** The headless shell: it draws a frame only when told to, and gives it as a PNG. Calls take their turns. */
export class Headless {
  /** While set, no picture is taken. */
  held = true;
  private view!: View;
  private drawn: "viewport" | "region" = "viewport";
  private hasScrolled = false;
  private lastPng = "";
  private lastWrite: Promise<string> = Promise.resolve("");
  private lastTurn: Promise<unknown> = Promise.resolve();

  static async launch(path: string, flags: string[], launch: Launch, feed: PictureFeed): Promise<Headless> {
    // The shell has nobody to ask for a camera, and without this neither opens nor names one. It would grant a
    // capture of the desktop too, so it is shown none.
    const captures = launch.source.permissions?.some((permission) => permission !== "devices");
    const flavour = {
      flags: [...FLAGS, ...flags, ...(captures ? ["--use-fake-ui-for-media-stream"] : [])],
    };
    const env = { ...launch.env, DISPLAY: undefined, WAYLAND_DISPLAY: undefined };
    const [browser] = await Promise.all([launchBrowser(path, flavour, { ...launch, env }), feed.startPng()]);
    const { connection } = browser;
    const { targetId } = await connection.send("Target.createTarget", {
      url: "about:blank",
      enableBeginFrameControl: true,
    });
    const { targetInfo } = await connection.send("Target.getTargetInfo", { targetId });
    const page = await connection.createSession(targetInfo);
    await page.send("HeadlessExperimental.enable").catch(() => {
      throw new Fault("invalid", `${path} cannot draw frames on demand: the engine needs Chromium's headless shell`);
    });
    return new Headless(browser, page, feed);
  }

  private constructor(
    readonly browser: Browser,
    readonly page: CDPSession,
    private readonly feed: PictureFeed,
  ) {}

  /** Resolves with the surface's path when the last picture that was taken is in it. */
  get written(): Promise<string> {
    return this.lastWrite;
  }

  layOut(view: View): Promise<void> {
    this.held = true;
    return this.inTurn(() => this.apply(view));
  }

  /** The part that Chromium draws is fixed to the document, not to the viewport, so a page that scrolls is drawn whole. */
  scrolled(): void {
    this.hasScrolled = true;
  }

  /** Draws a frame without taking it, and resolves with whether anything has changed. */
  async draw(request: FrameRequest = {}): Promise<boolean> {
    return (await this.inTurn(() => this.page.send("HeadlessExperimental.beginFrame", request))).hasDamage;
  }

  /** Draws a frame without taking it, and resolves with whether the page's own thread rendered for it. */
  async drawAndWatch(): Promise<boolean> {
    let rendered = false;
    const notice = (): void => {
      rendered = true;
    };
    await this.page.send("LayerTree.enable");
    this.page.on("LayerTree.layerTreeDidChange", notice);
    try {
      await this.draw();
    } finally {
      await this.page.send("LayerTree.disable").finally(() => this.page.off("LayerTree.layerTreeDidChange", notice));
    }
    return rendered;
  }

  /** Draws a frame and starts to write it. */
  capture(request: FrameRequest = {}): Promise<Outcome> {
    return this.inTurn(async () => {
      if (this.drawn !== this.partToDraw()) await this.apply(this.view);
      const screenshot = { format: "png", optimizeForSpeed: true } as const;
      const { screenshotData } = await this.page.send("HeadlessExperimental.beginFrame", { ...request, screenshot });
      // Decoding overlaps with the next frame, but may not fall further behind.
      await this.lastWrite;
      if (!screenshotData || this.held || this.drawn !== this.partToDraw()) return "none";
      if (screenshotData === this.lastPng) return "same";

      const png = Buffer.from(screenshotData, "base64");
      const { viewport, region } = this.view;
      const [whole, part] = this.drawn === "region" ? [region, { ...region, x: 0, y: 0 }] : [viewport, region];
      const { width, height } = sizeOf(png);
      if (width !== whole.width || height !== whole.height) return "none";
      this.lastPng = screenshotData;
      this.lastWrite = this.feed.writePng(png, whole, part);
      return "changed";
    });
  }

  private partToDraw(): "viewport" | "region" {
    const { viewport, region } = this.view;
    const isPart = region.width < viewport.width || region.height < viewport.height;
    return isPart && !this.hasScrolled ? "region" : "viewport";
  }

  private apply(view: View): Promise<void> {
    this.view = view;
    this.drawn = this.partToDraw();
    this.lastPng = "";
    return emulate(this.page, view, this.drawn);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.lastTurn.then(work);
    this.lastTurn = result.catch(() => {});
    return result;
  }
}
