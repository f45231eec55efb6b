// Runs before any other script of a stepped page, and makes its clock move only when it is told to.
import { stepAnimations } from "./animations.ts";
import { STEPPED_CLOCK, type SteppedClock } from "./contract.ts";
import { stepMedia } from "./media.ts";
import { seedRandom, snapped, stopTime } from "./time.ts";
import { stopTimers } from "./timers.ts";

seedRandom();
const time = stopTime();
const timers = stopTimers(time);
const advanceAnimations = stepAnimations(time);
const media = stepMedia();
/** The instant of the render at which this document opened. */
let opened: number | undefined;

/** Everything moves before each timer, so that what a timer starts between two frames starts on time. */
function moveTo(instant: number): void {
  const elapsed = instant - time.now;
  if (elapsed <= 0) return;
  advanceAnimations(elapsed);
  media.advance(elapsed);
  time.set(instant);
}

const clock: SteppedClock = {
  waiting: 0,
  async advance(from: number, to: number): Promise<void> {
    opened ??= from;
    const end = snapped(to - opened);
    await timers.runUntil(end, moveTo);
    moveTo(end);
    await media.settle();
  },
  draw: timers.runAnimationFrame,
  async settle(): Promise<void> {
    await timers.runUntil(time.now, moveTo);
    advanceAnimations(0);
    await media.settle();
    if (document.readyState === "complete") await document.fonts.ready;
  },
};
Object.defineProperty(window, STEPPED_CLOCK, { value: clock });
