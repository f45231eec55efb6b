import type { Transition } from "../../scene/values.ts";

/** A timed change goes to the channel this many seconds early, and the channel lands it on its frame. */
export const LEAD = 0.4;
/** What is due on air is opened this many seconds early. */
export const PRELOAD = 10;

/** How a change goes on air. */
export interface Timing {
  /** An instant on the service's clock; by default, as soon as it is ready. */
  at?: number;
  /** When it should have gone on air, if that has passed. A clip joins where it would be by now. */
  since?: number;
  transition?: Transition;
  batch?: Batch;
}

/** A write's timing, with the transitions that single layers have instead, by `slotOf`. */
export interface WriteTiming extends Timing {
  transitions?: Map<string, Transition>;
}

/** Changes that share a batch wait for each other, so as to land on one frame, but not beyond `until`. */
export interface Batch {
  until: number;
}
