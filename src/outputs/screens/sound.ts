import { existsSync } from "node:fs";
import { supervise } from "../../base/supervise.ts";
import { hasElement } from "../../gst/element.ts";
import type { Attempt } from "../attempt.ts";

/** Microseconds in the device's buffer: well under the display's delay. */
const BUFFER_TIME = 100_000;

async function playThrough(sink: string, attempt: Attempt, timeZero: number): Promise<void> {
  const branch = attempt.branch();
  try {
    branch.from("video", ["fakesink", { async: false, "enable-last-sample": false }]);
    branch.from("audio", "audioconvert", "audioresample", [sink, { async: false, "buffer-time": BUFFER_TIME }]);
    await branch.pipeline.changeState("paused");
    attempt.attach(branch);
    if (!(await branch.started)) return;
    branch.pipeline.startClockAt(timeZero + branch.tap.origin);
    await branch.pipeline.play();
    await branch.pipeline.ended;
  } finally {
    await attempt.discard(branch);
  }
}

/**
 * Plays the programme's sound on the default device, whenever there is one, until the attempt closes. `timeZero` is
 * the instant at which the programme's running time 0 is to be heard.
 */
export function keepPlayingSound(attempt: Attempt, timeZero: number): Promise<void> {
  return supervise({
    signal: attempt.closing,
    attempt: () =>
      playThrough("pulsesink", attempt, timeZero).catch((error) => {
        // ALSA fills the log when it finds no card.
        if (!existsSync("/dev/snd") || !hasElement("alsasink")) throw error;
        return playThrough("alsasink", attempt, timeZero);
      }),
    onFailure: () => true,
  });
}
