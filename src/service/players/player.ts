import type { ChannelSettings } from "../../compositor/protocol.ts";
import { type FrameRate, frameRateOf } from "../../scene/frame-rate.ts";
import type { Layer } from "../../scene/layer.ts";
import type { SingleSource, Source } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Size, Transition } from "../../scene/values.ts";
import type { Health } from "../air/health.ts";
import type { Input, InputHost } from "../air/input.ts";
import type { Supervisor } from "../air/supervisor.ts";
import type { Timing } from "../air/timing.ts";
import type { Context } from "../context.ts";
import type { LayerAddress } from "../interface.ts";
import type { Place } from "../store/places.ts";

export interface PlayerSpec<S extends Source = Source> {
  source: S;
  /** The size of the layer's box. */
  viewport: Size;
  rate: FrameRate;
  /** The schedule that asks for it. A clip or a playlist goes on through edits, but not from one owner to another. */
  schedule?: string;
}

/** Seconds, as a status gives them. */
export function rounded(seconds: number): number {
  return Math.round(seconds * 1000) / 1000;
}

/** With a fallback, a clip that cleared itself would leave the background showing. */
export function holdingItsEnd(source: Source): Source {
  return source.type === "media" ? { ...source, onEnd: "hold" } : source;
}

export function specOf({ source: own, fallback, box }: Layer, channel: ChannelSettings, schedule?: string): PlayerSpec {
  const { width, height } = box ?? channel;
  const source = fallback ? holdingItsEnd(own) : own;
  return { source, viewport: { width, height }, rate: frameRateOf(channel.fps), schedule };
}

/**
 * How a playing template comes in: `now`, as it loads; `cued`, on going on air, as it is loaded well before its time;
 * or `resumed`, with no entry, as it was on air before the service stopped.
 */
export type Entrance = "now" | "cued" | "resumed";

export interface PlayerHost extends Pick<InputHost, "emit" | "changed"> {
  context: Context;
  supervisor: Supervisor;
  address: LayerAddress;
  entrance: Entrance;
  /** As in `Timing`. */
  since?: number;
  /** Where a clip or a playlist is to go on from. */
  place?: Place;
  /** Seconds from the start of a transition to the first frame of the new picture, which only a sting delays. */
  delayOf(transition: Transition | undefined): number;
}

/** Keeps one source playable, and offers the input that shows it. Putting that on air is the layer's work. */
export interface Player {
  readonly source: Source;
  readonly health: Health;
  /** What it offers now: itself, or its playlist's item. */
  readonly item: SinglePlayer | undefined;
  /** How `item` replaces the one before it. */
  readonly timing?: Timing;
  /** Whether its template has asked to be taken off air. */
  readonly cleared?: boolean;
  /** Whether what it offers is sound, although what is to replace that is in trouble. */
  readonly stillPlays?: boolean;
  /** Where it is, once it has begun. It is another object only when its course has changed. */
  readonly place?: Place;
  /** When it will have played to its end, if that is in sight. */
  readonly endsAt?: number;
  /** Where a new player of `spec`, which is not accepted, takes over from this one. */
  placeIn?(spec: PlayerSpec): Place | undefined;
  /** Whether `adjust` can take it to `spec`. */
  accepts(spec: PlayerSpec): boolean;
  adjust(spec: PlayerSpec): void;
  setVisible(visible: boolean): void;
  details(): Partial<LayerStatus>;
  /** What a layer still shows goes on until it is off air. */
  close(): void;
}

export interface SinglePlayer extends Player {
  readonly source: SingleSource;
  readonly input: Input | undefined;
  /** Whether `input` has yet to follow the last `adjust` or `setVisible`. */
  readonly adjusting?: boolean;
  /** Whether it holds something that `other` needs for itself. */
  blocks(other: Player): boolean;
}
