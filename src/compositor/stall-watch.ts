import { monotonicNow, systemClock } from "../base/time.ts";
import type { Feed } from "../gst/feed.ts";

const TICK = 0.2;
/** Counted in ticks and not by the clock, so that a stall of this machine is not blamed on the source. */
const DRY_TICKS = 5;

/** Tells when a source that comes from elsewhere has had nothing to show for a second, and when it has again. */
export function watchStalls(
  feed: Feed,
  isWanted: () => boolean,
  signal: AbortSignal,
  onChange: (stalled: boolean) => void,
): void {
  let dry = 0;
  const cancel = systemClock.every(TICK, () => {
    const wasStalled = dry >= DRY_TICKS;
    dry = isWanted() && (feed.endsAt ?? Infinity) < monotonicNow() ? dry + 1 : 0;
    if (wasStalled !== dry >= DRY_TICKS) onChange(!wasStalled);
  });
  signal.addEventListener("abort", cancel);
}
