import { Fault } from "../base/fault.ts";
import { monotonicNow } from "../base/time.ts";
import { Feed } from "../gst/feed.ts";
import { type InputSource, openSource } from "../sources/open.ts";
import type { OpenSource, SourceContext } from "../sources/source.ts";
import type { Framing } from "./look.ts";
import type { Mixers } from "./mixers.ts";
import type { ChannelReport } from "./protocol.ts";
import type { Slot } from "./slot.ts";

/** A source with its feed and its slot, from its opening off air to its closing. */
export class Input {
  readonly feed: Feed = new Feed();
  opened: OpenSource | undefined;
  private readonly closing = new AbortController();
  private heldSlot: Slot | undefined;
  private visible = true;
  private pace = { since: monotonicNow(), pictures: 0, fps: 0 };

  constructor(
    readonly id: string,
    private readonly source: InputSource,
    private readonly mixers: Mixers,
  ) {}

  async open(context: Omit<SourceContext, "feed" | "signal">): Promise<OpenSource> {
    const { signal } = this.closing;
    const opened = await openSource(this.source, { ...context, feed: this.feed, signal });
    const slot = await this.mixers.takeSlot();
    if (signal.aborted) {
      this.mixers.giveBack(slot);
      throw new Fault("unavailable", "the source was closed while it opened");
    }
    slot.read(this.feed);
    this.heldSlot = slot;
    this.opened = opened;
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

  start(instant: number): void {
    this.feed.start(instant);
    this.opened?.started?.(instant);
  }

  async setVisible(visible: boolean): Promise<void> {
    if (visible === this.visible || !this.heldSlot) return;
    this.visible = visible;
    await this.opened?.setVisible?.(visible);
  }

  status(): ChannelReport["inputs"][string] {
    const view = this.framing?.view;
    const size = view && { width: Math.round(view.width), height: view.height };
    return { fps: this.measurePace(), memory: "system", ...size, ...this.opened?.status?.() };
  }

  close(): void {
    this.closing.abort();
    this.feed.onShape = undefined;
    if (this.heldSlot) this.mixers.giveBack(this.heldSlot);
    this.heldSlot = undefined;
    this.feed.release();
  }

  private measurePace(): number {
    const since = monotonicNow();
    const seconds = since - this.pace.since;
    if (seconds < 1.9) return this.pace.fps;
    const pictures = this.feed.picturesShown;
    this.pace = { since, pictures, fps: Math.round(((pictures - this.pace.pictures) / seconds) * 10) / 10 };
    return this.pace.fps;
  }
}
