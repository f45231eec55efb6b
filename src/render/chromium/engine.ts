import type { Protocol } from "puppeteer-core";
import { Fault, messageOf } from "../../base/fault.ts";
import type { EventData } from "../../scene/event.ts";
import type { Size } from "../../scene/values.ts";
import { addressOf, describeStatus } from "../address.ts";
import { type Engine, type EngineDrawing, type EngineListener, SEND_TO_HOST } from "../engine.ts";
import type { Played } from "../in-page/stepped/sound/span.ts";
import { checkIsPage } from "../not-a-page.ts";
import type { PageSettings, Surface } from "../protocol.ts";
import { visibleRegion } from "../region.ts";
import type { Display, View } from "./display.ts";
import { evaluate } from "./evaluate.ts";
import type { Headless } from "./headless.ts";
import { LiveDisplay } from "./live-display.ts";
import { tagReader } from "./media-tags.ts";
import { setUpPage } from "./page-setup.ts";
import { PageSound, PICTURE_DELAY_SECONDS } from "./page-sound.ts";
import type { PictureFeed } from "./picture-feed.ts";
import { parseReport } from "./report.ts";
import { interceptRequests } from "./requests.ts";
import { shellFor } from "./shell.ts";
import { SteppedDisplay } from "./stepped-display.ts";

export { warmShell } from "./shell.ts";

/** Chromium tells no estimate, so progress is told by the stage that the load has reached. */
const PROGRESS = { started: 10, committed: 40, parsed: 70, loaded: 100 };

class ChromiumEngine implements Engine {
  private settings!: PageSettings;
  private listener!: EngineListener;
  private feed!: PictureFeed;
  private headless!: Headless;
  private display!: Display;
  private sound: PageSound | undefined;
  private readTags!: ReturnType<typeof tagReader>;
  private view!: View;
  /** The script context of the top-level document. */
  private context = 0;
  private broken = false;

  async open(settings: PageSettings, startScript: string, listener: EngineListener): Promise<void> {
    const { source } = settings;
    const url = addressOf(source);
    this.settings = settings;
    this.listener = listener;
    await this.launch();

    const { page } = this.display;
    const mainFrame = (await page.send("Page.getFrameTree")).frameTree.frame.id;
    await this.layOut(settings.viewport);
    await setUpPage(this.display, source, startScript);
    let type = "";
    await interceptRequests(page, settings, (frame, status, contentType) => {
      if (frame === mainFrame && status < 300) type = contentType;
      if (frame !== mainFrame || status < 400) return;
      this.fail(describeStatus(status));
    });
    this.readTags = tagReader(page, source);
    this.follow(mainFrame);
    this.progress("started");
    const { errorText, isDownload = false } = await page.send("Page.navigate", { url });
    checkIsPage(url, { type, isDownload });
    if (errorText) throw new Fault("unavailable", `the page could not be loaded: ${errorText}`);
    page.on("Page.frameNavigated", ({ frame }) => {
      if (frame.id === mainFrame && frame.unreachableUrl)
        this.fail("the page went to an address that cannot be loaded");
    });
  }

  run(script: string): Promise<unknown> {
    return evaluate(this.display.page, this.context, script).finally(() => {
      this.headless.scriptRan();
      this.display.scriptRan?.();
    });
  }

  drawing(): EngineDrawing {
    return { missedShare: this.display.missedShare ?? 0, ...this.headless.capturing };
  }

  async present(): Promise<Surface> {
    const { viewport, region } = this.view;
    try {
      return { path: await this.display.present(), viewport, region };
    } catch (error) {
      // The protocol fails a call that a navigation cuts short.
      throw error instanceof Fault ? error : new Fault("unavailable", messageOf(error));
    }
  }

  async resize(viewport: Size): Promise<Surface> {
    await this.layOut(viewport);
    return this.present();
  }

  setVisible(visible: boolean): Promise<void> {
    this.sound?.setHeard(visible);
    return this.display.setVisible(visible);
  }

  async step(index: number): Promise<Played[]> {
    return this.display.step?.(index) ?? this.present().then(() => []);
  }

  private async launch(): Promise<void> {
    const { stepped, rate } = this.settings;
    const { headless, feed, sound } = await shellFor(this.settings);
    const fail = (error: unknown): void => this.fail(messageOf(error));
    [this.headless, this.feed] = [headless, feed];
    headless.onCaptureChange = this.listener.onDrawingChange;
    for (const ended of [headless.browser.ended, feed.pipeline.ended, sound?.ended]) ended?.catch(fail);
    this.sound = sound && new PageSound(sound, feed.writer);
    this.display = stepped ? await SteppedDisplay.start(headless, this.settings) : new LiveDisplay(headless, rate);
    void sound?.listening.then(() => this.display.holdBack?.(PICTURE_DELAY_SECONDS));
  }

  private async layOut(viewport: Size): Promise<void> {
    const { region, zoom = 1, transparent } = this.settings.source;
    const view = { viewport, region: visibleRegion(region, viewport), zoom, transparent };
    await this.display.layOut(view);
    this.view = view;
  }

  private follow(mainFrame: string): void {
    const { page } = this.display;
    page.on("Inspector.targetCrashed", () => this.fail("the page crashed"));
    page.on("Inspector.detached", () => this.fail("the page closed itself"));
    page.on("Runtime.bindingCalled", (call) => this.receive(call));
    page.on("Runtime.executionContextCreated", ({ context }) => {
      if (context.auxData?.isDefault && context.auxData.frameId === mainFrame) this.context = context.id;
    });
    page.on("Page.frameNavigated", ({ frame }) => {
      if (frame.id !== mainFrame) return;
      this.display.hold();
      this.progress("committed");
    });
    page.on("Page.domContentEventFired", () => this.progress("parsed"));
    page.on("Page.loadEventFired", () => this.progress("loaded"));
  }

  private receive({ name, payload, executionContextId }: Protocol.Runtime.BindingCalledEvent): void {
    if (name === SEND_TO_HOST) {
      // Frames have the binding too, and may not speak for the page.
      if (executionContextId === this.context) this.listener.onText(payload);
      return;
    }
    const report = parseReport(payload);
    if (report?.kind === "scrolled") this.display.scrolled?.();
    else if (report) void this.tellOfPlayer(report.data, report.file);
  }

  private async tellOfPlayer(data: EventData["page.bus"], file: unknown): Promise<void> {
    this.listener.onEvent({ type: "page.bus", data });
    const taglist = typeof file === "string" && !this.settings.stepped ? await this.readTags(file) : undefined;
    if (taglist) this.listener.onEvent({ type: "page.bus", data: { ...data, message: { type: "tag", taglist } } });
  }

  private progress(stage: keyof typeof PROGRESS): void {
    this.listener.onEvent({ type: "page.progress", data: { percent: PROGRESS[stage] } });
  }

  private fail(error: string): void {
    if (this.broken) return;
    this.broken = true;
    this.feed.writer.sink.set({ frozen: true });
    this.listener.onBroken(error);
  }
}

/** Chromium, driven over its DevTools protocol. */
export function createChromiumEngine(): Engine {
  return new ChromiumEngine();
}
