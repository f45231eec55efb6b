import { signal } from "@preact/signals";
import type { WriteOptions } from "../../client/client.ts";
import type { ChannelResource } from "../../scene/resources.ts";
import type { StackedLayer } from "./stack.ts";

/** What the operator has before them: one channel, and perhaps one of its layers. */
export interface Desk {
  id: string;
  channel: ChannelResource;
  stack: StackedLayer[];
  selected: StackedLayer | undefined;
  select(layer: string | undefined): void;
}

export type TransitionChoice = WriteOptions["transition"];

/** How the console brings a layer in and takes it out. Without one, it cuts. */
export const transition = signal<TransitionChoice>({ duration: 0.5 });

export function chosenTransition(): WriteOptions {
  return { transition: transition.peek() };
}

/** For a change of place, which takes the same time and has no use for a wipe or a sting. */
export function glide(): WriteOptions {
  const { duration, easing } = transition.peek() ?? {};
  return duration ? { transition: { duration, easing } } : {};
}
