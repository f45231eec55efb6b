import type { Element } from "../gst/element.ts";
import type { Feed } from "../gst/feed.ts";
import type { FrameClock } from "./frame-clock.ts";
import type { Geometry } from "./geometry.ts";
import { Track } from "./track.ts";
import type { MixerPad } from "./video-mixer.ts";

export type SlotValues = Partial<Record<"width" | "height" | "alpha" | "zorder" | "volume", number>>;

/**
 * One way into the mixers, for a picture and its sound. Slots are reused and never taken out, because GStreamer 1.22.0
 * has use-after-free faults when a running aggregator's pad is released.
 */
export class Slot {
  private readonly tracks = new Map<string, Track>();

  constructor(
    private readonly pictures: Element,
    private readonly sound: Element,
    private readonly way: MixerPad,
    private readonly clock: FrameClock,
  ) {
    way.pad.set({ alpha: 0 });
  }

  /** The pictures may come from a second feed, which has been through filters. */
  read(feed: Feed | undefined, pictures: Feed | undefined = feed): void {
    this.way.expect?.(feed?.shape?.premultiplied ?? false);
    this.sound.set({ feed: feed?.element ?? null });
    this.pictures.set({ feed: pictures?.element ?? null });
  }

  /** The first frame whose picture it has not yet taken from its feed. */
  get nextFrame(): number {
    return this.pictures.get("frame");
  }

  /** These values hold from `frame` on. */
  plan(frame: number, values: SlotValues): void {
    for (const [name, value] of Object.entries(values)) {
      for (const property of name === "alpha" ? this.way.fadeProperties : [name])
        this.track(property).set(frame, value);
    }
  }

  /** The picture is drawn so from `frame` on, or with no `geometry` not at all. */
  show(frame: number, geometry: Geometry | undefined, alpha: number): void {
    this.plan(frame, { ...(geometry && this.way.propertiesOf(geometry)), alpha: geometry ? alpha : 0 });
  }

  private track(property: string): Track {
    const track =
      this.tracks.get(property) ?? new Track(property === "volume" ? this.sound : this.way.pad, property, this.clock);
    this.tracks.set(property, track);
    return track;
  }
}
