import type { Bitmap } from "../../gst/bitmap.ts";
import { BACKDROP, type Backdrop, type Repair } from "./backdrop-contract.ts";
import type { Outcome, View } from "./display.ts";
import { findBitmap } from "./find-bitmap.ts";
import backdropScript from "./in-page/backdrop.ts?script";
import type { PictureFeed } from "./picture-feed.ts";
import type { FrameRequest, Tab } from "./tab.ts";

const MOST_REPAIRS = 2;
const MOST_FRAMES_TO_SETTLE = 10;

/** A frame that must be captured another way. */
export class Unusable extends Error {}

/** The window's bitmap has gone for good. */
export class BitmapLost extends Error {}

/** Takes frames straight from the browser's window. Its caller makes one call at a time. */
export class RawCapture {
  private bitmap: Bitmap | undefined;
  /** The engine's own script context in the current document, and the view for which that has been drawn. */
  private document: { world?: number; view?: View } = {};
  private restyled = false;
  private lastWritten: { frame: number; view?: View } = { frame: 0 };

  constructor(
    private readonly tab: Tab,
    private readonly feed: PictureFeed,
  ) {}

  navigated(): void {
    this.document = {};
  }

  windowGrew(): void {
    this.bitmap = undefined;
  }

  /** A script has run, and may have changed the root's background in a way that the page is slow to notice. */
  scriptRan(): void {
    this.restyled = true;
  }

  /** Draws a frame, and resolves with whether the window may differ from what was last taken. */
  async draw(view: View, request: FrameRequest): Promise<boolean> {
    const isNew = this.document.view !== view;
    if (isNew) await this.prepare(view, request);
    else if (this.restyled && view.transparent) await this.tell("update");
    this.restyled = false;
    return (await this.tab.draw(request)).hasDamage || isNew;
  }

  /** Proves that the frame which was just drawn has true alpha, mending it if need be. Resolves with whether it has marks. */
  async check({ viewport, transparent }: View, request: FrameRequest): Promise<boolean> {
    if (!transparent) return false;
    for (let repairs = 0; !this.window.hasMarks(viewport); repairs++) {
      if (!this.window.row(0)) throw new BitmapLost("the browser's bitmap has gone");
      const repair = (await this.tell("repair")) as Repair;
      if (repair.outcome === "opaque") return false;
      if (repair.outcome === "failed") throw new Unusable(`the page has ${repair.cause}`);
      if (repairs === MOST_REPAIRS) throw new Unusable("the page keeps removing the backdrop");
      await this.tab.draw(request);
    }
    return true;
  }

  write(view: View, marked: boolean, due: number): Outcome {
    const follows = this.tab.framesDrawn === this.lastWritten.frame + 1 && view === this.lastWritten.view;
    const outcome = this.window.writeTo(this.feed.writer.sink, { ...view, marked, follows }, due);
    this.lastWritten = { frame: this.tab.framesDrawn, view };
    if (!outcome) throw new BitmapLost("the browser's bitmap has gone");
    return outcome;
  }

  /** Takes the backdrop out, until the next `draw`. */
  async standAside(): Promise<void> {
    const { view } = this.document;
    this.document.view = undefined;
    if (view?.transparent) await this.tell("hide");
  }

  get window(): Bitmap {
    try {
      this.bitmap ??= findBitmap(this.tab);
      return this.bitmap;
    } catch (error) {
      throw new BitmapLost((error as Error).message);
    }
  }

  /** The window shows a new document, or a new size, only from the frame after the first that the page draws. */
  private async prepare(view: View, request: FrameRequest): Promise<void> {
    const { document, tab } = this;
    if (document.world === undefined) {
      const { executionContextId } = await tab.page.send("Page.createIsolatedWorld", { frameId: tab.id });
      document.world = executionContextId;
    }
    const shape = JSON.stringify({ ...view.viewport, zoom: view.zoom });
    // A document that is not HTML cannot have a backdrop. Its frames then lack their marks.
    const showBackdrop = `try { if (!globalThis.${BACKDROP}?.show) {${backdropScript}}; ${BACKDROP}.show(${shape}) } catch {}`;
    const watch = "globalThis.drawn = false; requestAnimationFrame(() => { drawn = true })";
    await this.evaluate(`${view.transparent ? showBackdrop : ""}; ${watch}`);
    for (let frames = 1; ; frames++) {
      await tab.draw(request);
      if (await this.evaluate("drawn")) break;
      if (frames === MOST_FRAMES_TO_SETTLE) throw new Unusable("the page draws no frame");
    }
    document.view = view;
  }

  private async tell(method: keyof Backdrop): Promise<unknown> {
    const failed: Repair = { outcome: "failed", cause: "a document that is not HTML" };
    return (await this.evaluate(`${BACKDROP}.${method}()`)) ?? failed;
  }

  /** Rejects when the document has gone. A script that throws gives nothing. */
  private async evaluate(expression: string): Promise<unknown> {
    const contextId = this.document.world;
    if (contextId === undefined) throw new Error("the page navigated away");
    const call = { expression, contextId, returnByValue: true, silent: true };
    const { result, exceptionDetails } = await this.tab.page.send("Runtime.evaluate", call);
    return exceptionDetails ? undefined : result.value;
  }
}
