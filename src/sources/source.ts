import type { Feed } from "../gst/feed.ts";
import type { ClipPlace, Transport } from "../scene/clip.ts";
import type { Happening } from "../scene/event.ts";
import type { FrameRate } from "../scene/frame-rate.ts";
import type { LayerStatus, State } from "../scene/status.ts";
import type { Size } from "../scene/values.ts";

/** Until a clip goes on air, its place is paused at its cue. */
export interface ClipProgress {
  place: ClipPlace;
  duration?: number;
  /** Seconds from its cue to its out point. */
  length?: number;
}

export type InputEvent =
  | Happening<"media.buffering">
  | { type: "input.state"; data: { state: State; error?: string } }
  | { type: "input.stall"; data: { stalled: boolean } }
  | { type: "input.place"; data: ClipProgress };

export interface SourceContext {
  feed: Feed;
  canvas: Size;
  rate: FrameRate;
  /** The channel is off the clock, as for `webkeyer render`: nothing may be skipped or timed by the wall clock. */
  stepped: boolean;
  /** Aborts when the source must close, also while it is still opening. */
  signal: AbortSignal;
  report(event: InputEvent): void;
}

export interface OpenSource {
  /** Seconds: the length of a clip, or of one pass of its loop. */
  duration?: number;
  /** Resolves once a clip that does not loop has put its last frame into the feed, and rejects if it breaks off. */
  drained?: Promise<void>;
  /** Called once, with the instant at which the source goes on air. Its feed starts then, if it has not yet. */
  started?(instant: number): void;
  /** Changes a clip from `instant` on, which is that of a frame. */
  setTransport?(transport: Transport, instant: number): void;
  /** A hidden source may save its work. Showing it resolves when the feed is where it would have been. */
  setVisible?(visible: boolean): Promise<void>;
  status?(): Omit<LayerStatus, "state">;
}

/** Fills the feed, and resolves when its first picture waits. It rejects only for what can never work. */
export type Opener<Source> = (source: Source, context: SourceContext) => Promise<OpenSource>;
