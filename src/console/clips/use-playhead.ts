import { signal } from "@preact/signals";
import type { LayerResource } from "../../scene/resources.ts";
import { sceneAge } from "../state/scene.ts";
import { type Playhead, playheadAfter } from "./clip-time.ts";

const TICK_MS = 100;
/** With no word from the service for longer, the clock stops: it would only be guessing. */
const LONGEST_GUESS_SECONDS = 3;

let timer: ReturnType<typeof setInterval> | undefined;
/** One for all, so that two countdowns of a clip turn together. It runs only while something reads it. */
const ticks = signal(0, {
  watched(): void {
    timer = setInterval(() => ticks.value++, TICK_MS);
  },
  unwatched: () => clearInterval(timer),
});

/** The place of a clip, or of a playlist's item, which moves on smoothly between two readings of the scene. */
export function usePlayhead({ source, status }: LayerResource): Playhead {
  if (status.state === "live" && !status.paused) void ticks.value;
  return playheadAfter(status, source.type === "media" ? source : {}, Math.min(sceneAge(), LONGEST_GUESS_SECONDS));
}
