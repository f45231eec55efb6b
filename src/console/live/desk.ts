import { signal } from "@preact/signals";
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

/** How long the console's fades take. */
export const fadeSeconds = signal(0.5);

export function fade(): { transition?: { duration: number } } {
  const duration = fadeSeconds.peek();
  return duration > 0 ? { transition: { duration } } : {};
}
