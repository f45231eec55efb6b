import { sleep } from "../base/time.ts";
import { secondsKeptWaiting } from "./priority.ts";

/** Counted in beats of a second, which stop while the machine does. */
export const HANGS_AFTER_SECONDS = 5;
/** However busy the machine, a beat counts for this much. */
const LEAST_BEAT = 0.2;
/** The part of a second that processes wait on a machine with time to spare. */
const USUAL_WAIT = 0.1;

/**
 * Asks the page something each second, and resolves when it has stopped answering. Time that it spends waiting for a
 * processor is not held against it: restarting a starved page would only add to the load.
 */
export async function untilHung(ask: () => Promise<unknown>): Promise<void> {
  for (;;) {
    let answered = false;
    const answer = (): void => {
      answered = true;
    };
    ask().then(answer, answer);
    await sleep(1);
    for (let silent = 1; !answered; ) {
      if (silent >= HANGS_AFTER_SECONDS) return;
      const before = secondsKeptWaiting();
      await sleep(1);
      silent += Math.min(1, Math.max(LEAST_BEAT, 1 + USUAL_WAIT - (secondsKeptWaiting() - before)));
    }
  }
}
