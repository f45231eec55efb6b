import { Fault } from "../base/fault.ts";
import { monotonicNow } from "../base/time.ts";
import { GlUpload } from "../gl/upload.ts";
import { Feed } from "../gst/feed.ts";
import type { Filter } from "../scene/filter.ts";
import { type InputSource, openSource } from "../sources/open.ts";
import type { OpenSource, SourceContext } from "../sources/source.ts";
import { Filtering } from "./filtering.ts";
import type { Framing } from "./geometry.ts";
import type { Mixers } from "./mixers.ts";
import type { ChannelReport } from "./protocol.ts";
import type { Slot } from "./slot.ts";
import { watchStalls } from "./stall-watch.ts";

/** A source with its feed and its slot, from its opening off air to its closing. */
export class Input {
  readonly feed: Feed = new Feed();
  opened: OpenSource | undefined;
  private readonly closing = new AbortController();
  private heldSlot: Slot | undefined;
  private readonly upload: GlUpload | undefined;
  private filters: { list: Filter[]; running?: Filtering } = { list: [] };
  private report: SourceContext["report"] | undefined;
  private visible = true;
  private pace = { since: monotonicNow(), pictures: 0, fps: 0 };

  constructor(
    readonly id: string,
    private readonly source: InputSource,
    private readonly mixers: Mixers,
  ) {
    const upload = mixers.kind === "gl" ? new GlUpload() : undefined;
    if (upload) this.feed.intake = (pipeline, caps) => upload.steps(pipeline, caps);
    if (upload) this.feed.chipMemory = (pipeline) => upload.offer(pipeline);
    this.upload = upload;
  }

  async open(context: Omit<SourceContext, "feed" | "signal">): Promise<OpenSource> {
    const { signal } = this.closing;
    this.report = context.report;
    const open = (): Promise<OpenSource> => openSource(this.source, { ...context, feed: this.feed, signal });
    const opened = await open().catch((error) => (this.upload?.refusal ? open() : Promise.reject(error)));
    const slot = await this.mixers.takeSlot();
    if (signal.aborted) {
      this.mixers.giveBack(slot);
      throw new Fault("unavailable", "the source was closed while it opened");
    }
    slot.read(this.feed);
    this.heldSlot = slot;
    this.opened = opened;
    if (this.feed.pacing !== "file") {
      // A hidden clip is not decoded.
      const isWanted = (): boolean => this.visible || this.feed.pacing === "live";
      watchStalls(this.feed, isWanted, signal, (stalled) => context.report({ type: "input.stall", data: { stalled } }));
    }
    return opened;
  }

  get slot(): Slot {
    if (!this.heldSlot) throw new Error(`input ${this.id} is not open`);
    return this.heldSlot;
  }

  /** Nothing for a source that has only sound. */
  get framing(): Framing | undefined {
    const pixels = this.feed.shape;
    if (!pixels) return undefined;
    if (this.source.type === "color") return { pixels };
    if (this.source.type === "surface") return { pixels, view: this.source.viewport, region: this.source.region };
    return { pixels, view: { width: pixels.width * pixels.pixelAspect, height: pixels.height } };
  }

  get isPage(): boolean {
    return this.source.type === "surface";
  }

  get isOpaque(): boolean {
    return !this.filtering && this.feed.isOpaque;
  }

  get filtering(): Filtering | undefined {
    return this.filters.running;
  }

  /** The picture stays as it was until the first filtered one is there. */
  async filter(list: Filter[]): Promise<void> {
    const { running } = this.filters;
    if (JSON.stringify(list) === JSON.stringify(this.filters.list)) return;
    if (list.length > 0 && running?.adjust(list)) {
      this.filters = { list, running };
      return;
    }
    const next =
      list.length > 0 ? new Filtering(this.feed, list, this.mixers.clock, this.mixers.kind === "gl") : undefined;
    if (next) next.onFailure = (error) => this.report?.({ type: "input.state", data: { state: "failed", error } });
    await next?.start().catch(() => {});
    running?.dispose();
    this.filters = { list, running: next };
    if (this.heldSlot) this.heldSlot.read(this.feed, next?.feed);
    else next?.dispose();
  }

  start(instant: number): void {
    this.opened?.started?.(instant);
    this.feed.start(instant);
  }

  async setVisible(visible: boolean): Promise<void> {
    if (visible === this.visible || !this.heldSlot) return;
    this.visible = visible;
    await this.opened?.setVisible?.(visible);
  }

  status(): ChannelReport["inputs"][string] {
    const view = this.framing?.view;
    const size = view && { width: Math.round(view.width), height: view.height };
    return { fps: this.measurePace(), memory: "system", ...this.upload?.status(), ...size, ...this.opened?.status?.() };
  }

  close(): void {
    this.closing.abort();
    this.feed.onShape = undefined;
    if (this.heldSlot) this.mixers.giveBack(this.heldSlot);
    this.heldSlot = undefined;
    this.filtering?.dispose();
    this.feed.release();
  }

  private measurePace(): number {
    const since = monotonicNow();
    const seconds = since - this.pace.since;
    if (seconds < 0.9) return this.pace.fps;
    const pictures = (this.filtering ?? this).feed.picturesShown;
    this.pace = { since, pictures, fps: Math.round((Math.max(0, pictures - this.pace.pictures) / seconds) * 10) / 10 };
    return this.pace.fps;
  }
}
