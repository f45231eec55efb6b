import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useSteering } from "../live/use-steering.ts";
import type { Clip } from "./clip.ts";
import { clipTime } from "./clip-time.ts";
import { usePlayhead } from "./use-playhead.ts";

/** They move by a frame, or by a second with Shift. */
const ARROWS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

/** The whole file, with the part that plays. A paused clip follows the pointer, and a playing one jumps when it is let go. */
export function Scrubber({ clip }: { clip: Clip }): VNode {
  const { layer, source, frame } = clip;
  const { duration = 0, paused } = layer.status;
  const [start, end] = [source.start ?? 0, Math.min(source.end ?? duration, duration)];
  const [steered, steer] = useSteering(usePlayhead(layer).position, (position) =>
    clip.act("seek in", (handle) => handle.seek(position)),
  );
  const [held, hold] = useState<number>();
  const position = held ?? steered;
  const within = (seconds: number): number => Math.max(start, Math.min(end - frame, seconds));
  const share = (seconds: number): string => `${(100 * seconds) / duration}%`;

  function step(event: KeyboardEvent): void {
    const direction = ARROWS[event.key];
    if (!direction) return;
    event.preventDefault();
    steer(within(position + direction * (event.shiftKey ? 1 : frame)));
  }

  return (
    <div class="scrubber" style={{ "--in": share(start), "--at": share(position), "--out": share(end) }}>
      <time>{clipTime(position, 2)}</time>
      <input
        type="range"
        aria-label="Position"
        aria-valuetext={clipTime(position)}
        max={duration}
        step="any"
        value={position}
        onKeyDown={step}
        onInput={({ currentTarget }) => {
          hold(within(currentTarget.valueAsNumber));
          if (paused) steer(within(currentTarget.valueAsNumber));
        }}
        onChange={({ currentTarget }) => {
          if (!paused) steer(held ?? within(currentTarget.valueAsNumber));
          hold(undefined);
        }}
        // A drag that ends where it began is no change.
        onPointerUp={() => setTimeout(hold, 0, undefined)}
      />
      <time>{clipTime(duration, 2)}</time>
    </div>
  );
}
