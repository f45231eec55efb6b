import { join } from "node:path";
import type { CDPSession } from "puppeteer-core";
import { Fault } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { type Browser, type Launch, launchBrowser } from "./browser.ts";
import { type Display, emulate, type View } from "./display.ts";
import type { PictureFeed } from "./picture-feed.ts";
import type { VirtualScreen } from "./virtual-screen.ts";

const FLAGS = [
  "--kiosk",
  "--ozone-platform=x11",
  "--window-position=0,0",
  "--force-device-scale-factor=1",
  // No bar that warns of flags, and no bubble, may cover the page.
  "--test-type",
  "--disable-infobars",
  "--no-default-browser-check",
  "--disable-notifications",
  // The crash handler would leave the process group. With this, services must run in the browser: their own
  // processes abort (Chromium 156).
  "--disable-crashpad-for-testing",
];

/** The full browser's dialogs would be drawn over the page before they could be dismissed. */
const NO_DIALOGS = "alert = print = () => {}; confirm = () => false; prompt = () => null;";

/** Full Chromium drawing on a virtual screen. That has no alpha, but its pictures need no encoding. */
export class ScreenDisplay implements Display {
  private view!: View;
  private held = true;
  private lastRead: Promise<unknown> = Promise.resolve();
  /** The empty tab that is in front while the page is hidden. */
  private cover: string | undefined;

  static async launch(path: string, screen: VirtualScreen, launch: Launch, feed: PictureFeed): Promise<ScreenDisplay> {
    // Chromium shrinks a window that is as large as its screen by a pixel.
    const size = `--window-size=${screen.size.width + 1},${screen.size.height + 1}`;
    const flags = [...FLAGS, size, `--user-data-dir=${join(launch.folder, "profile")}`, "about:blank"];
    const flavour = { flags, without: ["AudioServiceOutOfProcess"] };
    const browser = await launchBrowser(path, flavour, { ...launch, env: { ...launch.env, ...screen.env } });
    for (; ; await sleep(0.02)) {
      const { targetInfos } = await browser.connection.send("Target.getTargets");
      const tab = targetInfos.find(({ type }) => type === "page");
      if (!tab) continue;
      const page = await browser.connection.createSession(tab);
      await page.send("Page.addScriptToEvaluateOnNewDocument", { source: NO_DIALOGS });
      await feed.startRaw();
      return new ScreenDisplay(browser, page, screen, feed);
    }
  }

  private constructor(
    readonly browser: Browser,
    readonly page: CDPSession,
    private readonly screen: VirtualScreen,
    private readonly feed: PictureFeed,
  ) {
    screen.onDamage(() => {
      if (!this.held && !this.cover) this.read().catch(() => {});
    });
  }

  async layOut(view: View): Promise<void> {
    const { width, height } = this.screen.size;
    if (view.viewport.width > width || view.viewport.height > height) {
      throw new Fault("unavailable", `the page must start again to grow beyond its ${width}x${height} screen`);
    }
    this.held = true;
    this.view = view;
    await emulate(this.page, view, "viewport");
  }

  async present(): Promise<string> {
    const hidden = this.cover !== undefined;
    await this.uncover();
    const { view } = this;
    // A screenshot is the one thing that waits until the page is on the screen.
    await this.page.send("Page.captureScreenshot", { format: "jpeg", quality: 0, optimizeForSpeed: true });
    this.held = view !== this.view;
    const path = await this.read();
    if (hidden) await this.setVisible(false);
    if (!path) throw new Fault("unavailable", "the page navigated away");
    return path;
  }

  hold(): void {
    this.held = true;
    this.view = { ...this.view };
  }

  async setVisible(visible: boolean): Promise<void> {
    if (visible === (this.cover === undefined)) return;
    if (visible) {
      const wasHeld = this.held;
      this.held = true;
      await this.uncover();
      if (!wasHeld) await this.present();
    } else {
      this.cover = "opening";
      await this.lastRead;
      this.cover = (await this.browser.connection.send("Target.createTarget", { url: "about:blank" })).targetId;
    }
  }

  private async uncover(): Promise<void> {
    if (!this.cover) return;
    await this.page.send("Page.bringToFront");
    await this.browser.connection.send("Target.closeTarget", { targetId: this.cover });
    this.held = true;
    this.cover = undefined;
  }

  private read(): Promise<string | undefined> {
    const { screen } = this;
    const path = this.lastRead.then(() =>
      screen.whileStill(async () => {
        // News of a crash or a navigation leaves the browser before the picture of it, but is read a turn later.
        await new Promise(setImmediate);
        return this.held ? undefined : this.feed.writeRaw(screen.memory, screen.size, this.view.region);
      }),
    );
    this.lastRead = path.catch(() => {});
    return path;
  }
}
