import { withDeadline } from "../../base/time.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { Size } from "../../scene/values.ts";
import { addressOf } from "../address.ts";
import type { Engine, EngineDrawing, EngineListener } from "../engine.ts";
import type { Played } from "../in-page/stepped/sound/span.ts";
import type { PageSettings, Surface } from "../protocol.ts";
import { visibleRegion } from "../region.ts";
import { clockScriptFor } from "../stepped-clock.ts";
import inPage from "./in-page/main.ts?script";
import stepper from "./in-page/stepper.ts?script";
import { PaceWatch } from "./pace.ts";
import { pageProperties } from "./properties.ts";
import type { View } from "./view.ts";
import { startView } from "./warm-up.ts";

/** A script that takes longer than this may be waiting for an animation. */
const SLOW_SCRIPT_MILLISECONDS = 100;
/** One that takes this long may never end, and a hidden page would paint for ever. */
const LONGEST_SCRIPT_SECONDS = 10;

/** WPE WebKit, through wpesrc. */
export class WpeEngine implements Engine {
  private settings!: PageSettings;
  private readonly paceWatch = new PaceWatch();
  private visible = true;
  private presenting = 0;
  private slowScripts = 0;

  static async start(stepped: boolean): Promise<WpeEngine> {
    return new WpeEngine(await startView(stepped));
  }

  private constructor(private readonly view: View) {}

  async open(settings: PageSettings, startScript: string, listener: EngineListener): Promise<void> {
    const { source, viewport, stepped, rate } = settings;
    const clock = stepped
      ? [stepper, clockScriptFor(settings), `__webkeyerStepper.begin(${(1000 * rate.den) / rate.num})`]
      : [];
    this.settings = settings;
    this.view.listener = listener;
    this.view.page.set({
      ...pageProperties(settings),
      "start-script": ["", inPage, ...clock, startScript].join(";\n"),
    });
    this.view.layOut(viewport, visibleRegion(source.region, viewport));
    this.pace();
    await this.view.load(addressOf(source), source.type === "web" ? source.html : undefined);
  }

  run(script: string): Promise<unknown> {
    const result = this.view.run(script);
    const paint = (): void => {
      this.paintDuring(
        "slowScripts",
        withDeadline(result, LONGEST_SCRIPT_SECONDS, () => {}),
      ).catch(() => {});
    };
    const timer = setTimeout(paint, SLOW_SCRIPT_MILLISECONDS);
    return result.finally(() => clearTimeout(timer));
  }

  present(): Promise<Surface> {
    return this.paintDuring("presenting", this.showAfter("__webkeyerPainted()"));
  }

  drawing(): EngineDrawing {
    const pictures = this.view.writer.sink.get<number>("changed");
    return { missedShare: this.paceWatch.missedShare(pictures, framesPerSecond(this.settings.rate)) };
  }

  resize(viewport: Size): Promise<Surface> {
    this.view.layOut(viewport, visibleRegion(this.settings.source.region, viewport));
    this.settings = { ...this.settings, viewport };
    return this.present();
  }

  async setVisible(visible: boolean): Promise<void> {
    this.visible = visible;
    if (visible) await this.present();
    else this.pace();
  }

  async step(index: number): Promise<Played[]> {
    const played = (await this.view.run(`__webkeyerStepper.step(${index})`)) as Played[];
    await this.view.show(visibleRegion(this.settings.source.region, this.settings.viewport));
    return played;
  }

  /** Ends WebKit's web process, for a page that goes to another engine. */
  close(): void {
    this.view.listener = undefined;
    this.view.page.set({ paused: true }).emit("close");
  }

  private async showAfter(script: string): Promise<Surface> {
    const { viewport, source } = this.settings;
    const region = visibleRegion(source.region, viewport);
    await this.view.run(script);
    return { path: await this.view.show(region), viewport, region };
  }

  private paintDuring<T>(reason: "presenting" | "slowScripts", work: Promise<T>): Promise<T> {
    this[reason]++;
    this.pace();
    return work.finally(() => {
      this[reason]--;
      this.pace();
    });
  }

  /** A hidden page paints only while something waits for it. A picture that is waited for does not wait its turn. */
  private pace(): void {
    const hurried = this.presenting > 0 || Boolean(this.settings.stepped);
    this.view.page.set({ hurried, paused: !(this.visible || hurried || this.slowScripts > 0) });
  }
}
