import type { CDPSession, Protocol } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import { monotonicNow } from "../../base/time.ts";
import type { Size } from "../../scene/values.ts";
import type { Browser } from "./browser.ts";

export type FrameRequest = Protocol.HeadlessExperimental.BeginFrameRequest;

/** Most pages fit, so that a spare browser is ready for them. */
const FIRST_ROOM = { width: 1920, height: 1080 };

/** A page lies at the top left. The row under it stays white, which tells the window's bitmap from others. */
function windowFor({ width, height }: Size): Size {
  return { width, height: height + 1 };
}

/** The browser's one page, in a window that draws a frame only when told to. */
export class Tab {
  window: Size = windowFor(FIRST_ROOM);
  /** Frames that may have changed the window. */
  framesDrawn = 0;
  /** Whole microseconds. */
  private lastFrameTime = 0;

  static async open(browser: Browser): Promise<Tab> {
    const { connection } = browser;
    const { targetId } = await connection.send("Target.createTarget", {
      url: "about:blank",
      enableBeginFrameControl: true,
      ...windowFor(FIRST_ROOM),
    });
    const { targetInfo } = await connection.send("Target.getTargetInfo", { targetId });
    const page = await connection.createSession(targetInfo);
    await page.send("HeadlessExperimental.enable").catch(() => {
      throw new Fault(
        "invalid",
        `${browser.path} cannot draw frames on demand: the engine needs Chromium's headless shell`,
      );
    });
    return new Tab(browser, page, targetId);
  }

  private constructor(
    readonly browser: Browser,
    readonly page: CDPSession,
    /** Of the target, and of its main frame. */
    readonly id: string,
  ) {}

  /** Resolves when the frame is in the window. By default it is drawn for the present instant. */
  async draw(request: FrameRequest = {}): Promise<Protocol.HeadlessExperimental.BeginFrameResponse> {
    const wanted = Math.round(1000 * (request.frameTimeTicks ?? monotonicNow() * 1000));
    this.lastFrameTime = Math.max(this.lastFrameTime + 1, wanted);
    this.framesDrawn++;
    const frame = await this.page.send("HeadlessExperimental.beginFrame", {
      ...request,
      // Chromium cuts this down to a microsecond. At some uptimes, rounding would give two frames the same one.
      frameTimeTicks: (this.lastFrameTime + 0.5) / 1000,
    });
    if (!frame.hasDamage) this.framesDrawn--;
    return frame;
  }

  /** Resolves with whether the window had to grow. */
  async makeRoomFor(viewport: Size): Promise<boolean> {
    const needed = windowFor(viewport);
    if (needed.width <= this.window.width && needed.height <= this.window.height) return false;
    const { connection } = this.browser;
    const { windowId } = await connection.send("Browser.getWindowForTarget", { targetId: this.id });
    this.window = {
      width: Math.max(needed.width, this.window.width),
      height: Math.max(needed.height, this.window.height),
    };
    await connection.send("Browser.setWindowBounds", { windowId, bounds: this.window });
    return true;
  }
}
