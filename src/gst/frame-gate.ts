import { plugin } from "./init.ts";

const hold = plugin("void wk_frames_hold()");
const release = plugin("void wk_frames_release()");
const allow = plugin("void wk_frames_allow(int64, int)");

/** No frame begins while `change` runs, so all that it does lands on one frame. It must be quick. */
export function betweenFrames<T>(change: () => T): T {
  hold();
  try {
    return change();
  } finally {
    release();
  }
}

/** Takes this process's channel off the clock: it runs until `count` frames are made, and ends if they are the last. */
export function allowFrames(count: number, { last = false } = {}): void {
  allow(count, Number(last));
}
