import { STATUS_CODES } from "node:http";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault, messageOf } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import type { Element } from "../../gst/element.ts";
import { initGStreamer } from "../../gst/init.ts";
import type { Message } from "../../gst/message.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import type { Size } from "../../scene/values.ts";
import type { Engine, EngineListener } from "../engine.ts";
import type { PageSettings, Surface } from "../protocol.ts";
import { visibleRegion } from "../region.ts";
import { SurfaceWriter } from "../surface-writer.ts";
import { ANSWER_MARK, type Answer } from "./answer.ts";
import { busEventOf } from "./bus-event.ts";
import { prepareEnvironment } from "./environment.ts";
import inPage from "./in-page.ts?script";
import { libraryFile } from "./library-file.ts";
import { pageProperties } from "./properties.ts";

const STOCK_EXTENSION = "gst-plugins-bad/wpe-extension/libgstwpeextension.so";
const START_SECONDS = 30;
/** Has llvmpipe compile the usual shaders, and fontconfig read its cache, before a page waits for them. */
const WARM_UP = `document.body.innerHTML =
  '<p style="font-family:sans-serif">A<p style="will-change:transform;opacity:.5">B<p style="will-change:transform">C'`;
const WARM_UP_CAPS = "video/x-raw,format=BGRA,width=64,height=64";

/** WPE WebKit, through wpesrc and the `wkpage` element. */
export class WpeEngine implements Engine {
  private readonly pipeline = new Pipeline();
  private readonly source = this.pipeline.make("wpesrc", { "draw-background": false });
  private readonly writer = new SurfaceWriter(this.pipeline);
  private readonly page: Element;
  private readonly answers = new Map<number, Deferred<unknown>>();
  private committed: Deferred<void> = deferred();
  private listener: EngineListener | undefined;
  private settings!: PageSettings;
  private nextId = 0;
  private document = 0;
  private presenting = 0;
  private visible = true;

  /** Resolves when WebKit's processes are up and wait for a page. A missing element is `invalid`. */
  static async start(): Promise<WpeEngine> {
    prepareEnvironment(false);
    initGStreamer();
    const engine = new WpeEngine();
    await engine.pipeline.play();
    await withDeadline(engine.committed.promise, START_SECONDS, () => {
      throw new Fault("unavailable", `WPE did not start within ${START_SECONDS} s`);
    });
    // WebKit keeps its web process for the next page only if that has shown nothing but about:blank.
    engine.page.emit("run", engine.nextId++, WARM_UP);
    return engine;
  }

  private constructor() {
    this.page = this.pipeline.make("wkpage", {
      sink: this.writer.sink,
      "stock-extension": libraryFile(STOCK_EXTENSION),
    });
    this.page.emit("attach", this.source);
    this.pipeline.chain(this.source, { caps: WARM_UP_CAPS }, this.page, this.writer.sink);
    this.pipeline.onMessage((message) => this.receive(message));
    this.pipeline.ended.catch((error) => this.fail(messageOf(error)));
  }

  async open(settings: PageSettings, startScript: string, listener: EngineListener): Promise<void> {
    const { source } = settings;
    this.settings = settings;
    this.listener = listener;
    this.committed = deferred();
    this.page.set({ ...pageProperties(settings), "start-script": `;${inPage};${startScript}` });
    this.page.emit("configure");
    this.layOut(settings.viewport);
    if (source.type === "web" && source.html !== undefined) this.source.emit("load-bytes", Buffer.from(source.html));
    else this.source.set({ location: source.url });
    await this.committed.promise;
  }

  run(script: string): Promise<unknown> {
    const answer = deferred<unknown>();
    this.answers.set(this.nextId, answer);
    this.page.emit("run", this.nextId++, script.replaceAll("\0", "\\0"));
    return answer.promise;
  }

  async present(): Promise<Surface> {
    const { document } = this;
    const { viewport, source } = this.settings;
    const region = visibleRegion(source.region, viewport);
    this.pace(+1);
    try {
      await this.run("__webkeyerPainted()");
      const written = this.writer.nextPicture(region);
      this.page.set({ "shown-document": document, forced: true });
      return { path: await written, viewport, region };
    } finally {
      this.pace(-1);
    }
  }

  resize(viewport: Size): Promise<Surface> {
    this.layOut(viewport);
    return this.present();
  }

  async setVisible(visible: boolean): Promise<void> {
    this.visible = visible;
    if (visible) await this.present();
    else this.pace(0);
  }

  async step(): Promise<void> {
    await this.present();
  }

  /** Ends WebKit's web process, for a page that goes to another engine. */
  close(): void {
    this.listener = undefined;
    this.page.set({ paused: true }).emit("close");
  }

  private layOut(viewport: Size): void {
    const { x, y, width, height } = visibleRegion(this.settings.source.region, viewport);
    this.settings = { ...this.settings, viewport };
    this.page.set({ "shown-document": -1, ...viewport });
    this.page.set({ "region-x": x, "region-y": y, "region-width": width, "region-height": height });
    this.page.emit("lay-out");
  }

  /** While a picture is waited for, even a hidden page paints, and as fast as it can. */
  private pace(change: number): void {
    this.presenting += change;
    this.page.set({ hurried: this.presenting > 0, paused: this.presenting === 0 && !this.visible });
  }

  private receive(message: Message): void {
    const { name, fields } = message;
    if (name === "wk-text") this.receiveText(fields.text as string);
    else if (name === "wk-document") this.documentCommitted(fields.number as number, fields.status as number);
    else if (name === "wk-broken") this.fail(fields.error as string);
    else if (name === "WpeForwarded") this.listener?.onEvent({ type: "page.bus", data: busEventOf(message) });
    else if (name === "wpe-stats") {
      const percent = Math.round(fields["estimated-load-progress"] as number);
      this.listener?.onEvent({ type: "page.progress", data: { percent } });
    }
  }

  private receiveText(text: string): void {
    if (!text.startsWith(ANSWER_MARK)) {
      this.listener?.onText(text);
      return;
    }
    const { id, value, error }: Answer = JSON.parse(text.slice(ANSWER_MARK.length));
    const answer = this.answers.get(id);
    this.answers.delete(id);
    if (error === undefined) answer?.resolve(value);
    else answer?.reject(new Fault("invalid", error));
  }

  private documentCommitted(number: number, status: number): void {
    this.document = number;
    for (const answer of this.answers.values()) answer.reject(new Fault("unavailable", "the page navigated away"));
    this.answers.clear();
    if (status >= 400) this.fail(`the page's server answered ${status} ${STATUS_CODES[status] ?? ""}`.trim());
    else this.committed.resolve();
  }

  private fail(error: string): void {
    this.committed.reject(new Fault("unavailable", error));
    this.listener?.onBroken(error);
  }
}
