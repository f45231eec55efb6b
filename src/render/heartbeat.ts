import { sleep } from "../base/time.ts";
import { secondsKeptWaiting } from "./priority.ts";

/** However busy the machine, a beat counts for this much. */
const LEAST_BEAT = 0.2;
/** The part of a second that processes wait on a machine with time to spare. */
const USUAL_WAIT = 0.1;

/**
 * Asks the page something each second, and resolves when it has not answered for `seconds`. Beats, unlike the clock,
 * stop while the machine does. Time spent waiting for a processor does not count: restarting a starved page would only
 * add to the load.
 */
export async function untilHung(seconds: number, ask: () => Promise<unknown>): Promise<void> {
  for (;;) {
    let answered = false;
    const answer = (): void => {
      answered = true;
    };
    ask().then(answer, answer);
    await sleep(1);
    for (let silent = 1; !answered; ) {
      if (silent >= seconds) return;
      const before = secondsKeptWaiting();
      await sleep(1);
      silent += Math.min(1, Math.max(LEAST_BEAT, 1 + USUAL_WAIT - (secondsKeptWaiting() - before)));
    }
  }
}
