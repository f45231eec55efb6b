// Drives the stepped clock on WPE. It runs before the clock does, while the browser's own timers are still there.
import { STEPPED_CLOCK, type SteppedClock } from "../../in-page/stepped/contract.ts";
import type { Played } from "../../in-page/stepped/sound/span.ts";
import { stopTimeline } from "./timeline.ts";

/** Loading that has waited this long is waiting for the clock, and not for a download. */
const STUCK_MILLISECONDS = 150;

/** Frames do not wait for requests here, but the first waits this long for those that the page made as it loaded. */
const FIRST_REQUESTS_SECONDS = 1;

const nextFrame = requestAnimationFrame;
const startTimer = setTimeout;
const holdNewAnimations = stopTimeline();
let clock: SteppedClock;
let frameLength = 0;
/** Frames since the document opened, and the one that was the render's frame 0. */
let frame = 0;
let firstFrame: number | undefined;
let loading: Promise<void>;
const played: Played[] = [];

async function advanceTo(next: number): Promise<void> {
  if (document.querySelector("iframe, frame"))
    clock.leaveOut("whatever plays in an iframe, on WPE: use --engine chromium");
  const sound = await clock.advance(frame * frameLength, next * frameLength);
  if (sound) played.push(sound);
  frame = next;
  await clock.draw();
}

/** The first frame sends the animations' events, which may start others. The second proves that it was taken. */
function paint(): Promise<unknown> {
  return new Promise((resolve) =>
    nextFrame(() => {
      holdNewAnimations();
      nextFrame(resolve);
    }),
  );
}

async function keepLoading(): Promise<void> {
  while (firstFrame === undefined && clock.waiting > 0) {
    await advanceTo(frame + 1);
    await paint();
  }
}

function watchLoading(): void {
  const wasWaiting = clock.waiting > 0;
  startTimer(async () => {
    if (wasWaiting) loading = keepLoading();
    await loading;
    if (firstFrame === undefined) watchLoading();
  }, STUCK_MILLISECONDS);
}

function begin(milliseconds: number): void {
  clock = Reflect.get(window, STEPPED_CLOCK);
  frameLength = milliseconds;
  watchLoading();
}

async function step(index: number): Promise<Played[]> {
  if (firstFrame === undefined) {
    firstFrame = 0;
    await loading;
    // A document that opens in the middle of a render starts at that frame.
    firstFrame = frame - index;
    await clock.finishRequests(FIRST_REQUESTS_SECONDS);
    await advanceTo(frame);
  }
  while (frame < firstFrame + index) await advanceTo(frame + 1);
  await paint();
  return played.splice(0);
}

Object.defineProperty(window, "__webkeyerStepper", { value: { begin, step } });
