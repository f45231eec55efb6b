import type { Element } from "../../gst/element.ts";
import type { TapSettings } from "../../gst/fan.ts";
import { cueSender } from "../../gst/ts-cues.ts";
import type { Attempt } from "../attempt.ts";
import type { Branch } from "../branch.ts";

/** The usual one. `native/channel/ts-packet.h` has it too. */
const CUE_PID = 500;
/** Ticks of 90 kHz between empty cues, without which a monitor reports the PID as missing. */
const HEARTBEAT = 90_000;

/** For `Attempt.branch`. Cues tell the channel's time, so a stream that carries them must keep it. */
export function timingFor({ scte35 }: { scte35?: boolean }): Partial<TapSettings> {
  return scte35 ? { continues: true } : {};
}

/** Gives a branch a keyframe at each of the channel's splice points, and `send` their cues. */
export function followSplices(branch: Branch, attempt: Attempt, send?: (cue: Buffer) => void): void {
  const follow = (): void =>
    attempt.around.splicer.follow(branch.tap.origin, branch.over, ({ time, cue }) => {
      if (branch.disposed) return;
      attempt.encoder?.fan.requestKeyframe(time);
      if (cue) send?.(cue);
    });
  // Whoever plays the branch hears of its failure.
  branch.started.then((started) => started && follow()).catch(() => {});
}

/** Adds SCTE-35 to the muxer of a branch that was made with `timingFor`. */
export function carryCues(muxer: Element, branch: Branch, attempt: Attempt): void {
  muxer.set({ "scte-35-pid": CUE_PID, "scte-35-null-interval": HEARTBEAT });
  followSplices(branch, attempt, cueSender(muxer));
}
