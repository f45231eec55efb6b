import { monotonicNow } from "../../base/time.ts";
import { descendantsOf, readThreads } from "../family.ts";

/** The share of its frames that a page which keeps pace has drawn. */
const KEEPS_PACE = 0.9;
/** Threads that have work for this share of the time, between them, could not have drawn much more. */
const BUSY = 0.75;

/** Seconds that WebKit's threads have run, or waited to. */
function secondsBusy(): number {
  const stats = descendantsOf(process.pid).flatMap((pid) => readThreads(pid, "schedstat"));
  return stats.flatMap((stat) => stat.split(" ", 2)).reduce((sum, nanoseconds) => sum + Number(nanoseconds) / 1e9, 0);
}

/** WebKit does not say when it leaves a frame out. A page that draws less than its rate, yet never rests, is slow. */
export class PaceWatch {
  private last: { at: number; pictures: number; busy?: number } = { at: monotonicNow(), pictures: 0 };

  /** Judges the time since the last call. `pictures` counts all that have changed so far. */
  missedShare(pictures: number, fps: number): number {
    const { last } = this;
    const at = monotonicNow();
    const [seconds, drawn] = [at - last.at, pictures - last.pictures];
    const busy = drawn > 0 && drawn < KEEPS_PACE * fps * seconds ? secondsBusy() : undefined;
    this.last = { at, pictures, busy };
    const neverRests = busy !== undefined && last.busy !== undefined && busy - last.busy > BUSY * seconds;
    return neverRests ? 1 - drawn / (fps * seconds) : 0;
  }
}
