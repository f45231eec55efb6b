import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault, messageOf } from "../../base/fault.ts";
import type { Element } from "../../gst/element.ts";
import type { Message } from "../../gst/message.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import type { Box, Size } from "../../scene/values.ts";
import { describeStatus } from "../address.ts";
import type { EngineListener } from "../engine.ts";
import { checkIsPage } from "../not-a-page.ts";
import { SurfaceWriter } from "../surface-writer.ts";
import { ANSWER_MARK, type Answer } from "./answer.ts";
import { busEventOf } from "./bus-event.ts";
import { hasSecondApi, libraryFile } from "./library-file.ts";

const STOCK_EXTENSION = "gst-plugins-bad/wpe-extension/libgstwpeextension.so";
const BGRA = "video/x-raw,format=BGRA";
/** WPE 2.48 may begin a frame before the last is drawn and taken, so it needs more frames to prove a picture. */
const RUNS_AHEAD = hasSecondApi();

function glCaps({ width, height }: Size): string {
  return `video/x-raw(memory:GLMemory),width=${width},height=${height}`;
}

/** WebKit's view: wpesrc and the `wkpage` element, from which a surface is written. */
export class View {
  readonly pipeline = new Pipeline();
  readonly writer = new SurfaceWriter(this.pipeline);
  readonly page: Element;
  listener: EngineListener | undefined;
  /** Pictures in system memory carry their own size. Those on a GPU have the size of these caps. */
  private readonly glSize: Element | undefined;
  /** All that ends with the current document, by id. */
  private readonly pending = new Map<number, Deferred<unknown>>();
  private committed: Deferred<void> = deferred();
  /** The address that was asked for, until its document has come. */
  private awaited: string | undefined;
  private nextId = 0;
  private document = 0;

  constructor(size: Size, gpu: boolean) {
    const { pipeline, writer } = this;
    const source = pipeline.make("wpesrc", { "draw-background": false });
    this.page = pipeline.make("wkpage", { sink: writer.sink, "stock-extension": libraryFile(STOCK_EXTENSION) });
    this.page.emit("attach", source);
    this.glSize = gpu ? pipeline.make("capsfilter", { caps: glCaps(size) }) : undefined;
    if (this.glSize) pipeline.chain(source, this.glSize, "glcolorconvert", "gldownload", { caps: BGRA }, this.page);
    else pipeline.chain(source, { caps: `${BGRA},width=${size.width},height=${size.height}` }, this.page);
    this.page.link(writer.sink);
    pipeline.onMessage((message) => this.receive(message));
    pipeline.ended.catch((error) => this.fail(messageOf(error)));
  }

  /** Resolves when WebKit's processes are up, with a blank document. */
  async start(): Promise<void> {
    await this.pipeline.play();
    await this.committed.promise;
  }

  /** Resolves when the new document has replaced the old. */
  load(url: string, html?: string): Promise<void> {
    this.committed = deferred();
    this.awaited = url;
    this.page.emit("load", url, html?.replaceAll("\0", "\ufffd") ?? null);
    return this.committed.promise;
  }

  /** The surface holds its last picture from here until `show`. */
  layOut(viewport: Size, { x, y, width, height }: Box): void {
    this.page.set({ "shown-document": -1, width: viewport.width, height: viewport.height });
    this.page.set({ "region-x": x, "region-y": y, "region-width": width, "region-height": height });
    this.glSize?.set({ caps: glCaps(viewport) });
    this.page.emit("lay-out");
  }

  run(script: string): Promise<unknown> {
    return this.inDocument((id) => this.page.emit("run", id, script.replaceAll("\0", "\\0")));
  }

  /** Lets the document's pictures through. Resolves with the surface's path when the latest has been written. */
  async show(region: Size): Promise<string> {
    if (RUNS_AHEAD) await this.run("__webkeyerPainted()");
    return this.inDocument((id) => {
      void this.writer.nextPicture(region).then((value) => this.settle({ id, value }));
      this.page.set({ "shown-document": this.document, forced: true });
    });
  }

  private inDocument<T>(begin: (id: number) => void): Promise<T> {
    const outcome = deferred<unknown>();
    this.pending.set(this.nextId, outcome);
    begin(this.nextId++);
    return outcome.promise as Promise<T>;
  }

  private settle({ id, value, error }: Answer): void {
    const outcome = this.pending.get(id);
    this.pending.delete(id);
    if (error === undefined) outcome?.resolve(value);
    else outcome?.reject(new Fault("invalid", error));
  }

  private receive(message: Message): void {
    const { name, fields } = message;
    if (name === "wk-text") this.receiveText(fields.text as string);
    else if (name === "wk-document") this.documentCommitted(fields.number as number, fields.status as number);
    else if (name === "wk-answer") this.checkAnswer(fields.type as string, Boolean(fields.download));
    else if (name === "wk-broken") this.fail(fields.error as string);
    else if (name === "WpeForwarded") {
      const data = busEventOf(message);
      if (data) this.listener?.onEvent({ type: "page.bus", data });
    } else if (name === "wpe-stats") {
      const percent = Math.round(fields["estimated-load-progress"] as number);
      this.listener?.onEvent({ type: "page.progress", data: { percent } });
    }
  }

  private receiveText(text: string): void {
    if (text.startsWith(ANSWER_MARK)) this.settle(JSON.parse(text.slice(ANSWER_MARK.length)));
    else this.listener?.onText(text);
  }

  private checkAnswer(type: string, isDownload: boolean): void {
    try {
      if (this.awaited) checkIsPage(this.awaited, { type, isDownload });
    } catch (error) {
      // The load fails next, with a cause that would hide this one.
      this.listener = undefined;
      this.committed.reject(error);
    }
  }

  private documentCommitted(number: number, status: number): void {
    this.awaited = undefined;
    this.document = number;
    this.abandon("the page navigated away");
    if (status >= 400) this.fail(describeStatus(status));
    else this.committed.resolve();
  }

  private abandon(reason: string): void {
    for (const outcome of this.pending.values()) outcome.reject(new Fault("unavailable", reason));
    this.pending.clear();
  }

  private fail(error: string): void {
    this.committed.reject(new Fault("unavailable", error));
    this.listener?.onBroken(error);
    this.abandon(error);
  }
}
