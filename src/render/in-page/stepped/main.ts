// Runs before any other script of a stepped page, and makes its clock move only when it is told to.
import { stepAnimations } from "./animations.ts";
import { STEPPED_CLOCK, type SteppedClock } from "./contract.ts";
import { stepMedia } from "./media.ts";
import { leaveOut, takePlayed } from "./sound/log.ts";
import { finishPending, trackRequests } from "./sound/pending.ts";
import { download } from "./sound/players.ts";
import type { Played } from "./sound/span.ts";
import { stepWebAudio } from "./sound/web-audio.ts";
import { seedRandom, snapped, stopTime } from "./time.ts";
import { stopTimers } from "./timers.ts";

const REQUEST_SECONDS = 10;
/** The clock may have to run for the page to load, and a clip may be a little longer than it says. */
const SPARE_SECONDS = 60;

seedRandom();
trackRequests();
const time = stopTime();
const timers = stopTimers(time, { ready, moveTo });
const advanceAnimations = stepAnimations(time);
const media = stepMedia();
const webAudio = stepWebAudio(() => Math.max(0, clock.seconds - time.now / 1000) + SPARE_SECONDS);
/** The instant of the render at which this document opened. */
let opened: number | undefined;

/** A sound starts at the instant at which it was asked for, however long its file takes to come. */
async function ready(): Promise<void> {
  if (webAudio.inUse || media.heard) await finishPending(REQUEST_SECONDS);
  await media.start();
}

/** Everything moves before each timer, so that what a timer starts between two frames starts on time. */
async function moveTo(instant: number): Promise<void> {
  const from = time.now;
  advanceAnimations(instant - from);
  media.advance(from, instant);
  time.set(instant);
  await webAudio.run(from, instant);
}

const clock: SteppedClock = {
  waiting: 0,
  seconds: 0,
  async advance(from: number, to: number): Promise<Played | undefined> {
    opened ??= from;
    const began = time.now;
    await timers.runUntil(snapped(to - opened));
    await media.settle();
    return takePlayed(began);
  },
  draw: () => timers.runAnimationFrame().then(clock.settle),
  async settle(): Promise<void> {
    if (webAudio.inUse) await finishPending(REQUEST_SECONDS);
    await timers.runUntil(time.now);
    advanceAnimations(0);
    await media.settle();
    if (document.readyState === "complete") await document.fonts.ready;
  },
  download,
  finishRequests: finishPending,
  leaveOut,
};
Object.defineProperty(window, STEPPED_CLOCK, { value: clock });
