import { monotonicNow, sleep } from "../../base/time.ts";
import { endOf } from "../../scene/clip.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Decoding } from "./decoding.ts";
import type { Origin } from "./origin.ts";
import type { Playhead } from "./playhead.ts";
import { refusal } from "./refusal.ts";

/** Seconds allowed for a seek, when a hidden clip is shown again. A slower one is made up for by decoding fast. */
const SEEK_SECONDS = 0.05;
/** One that is later than this is made again, further ahead, since the feed gives up on a clip that is far behind. */
const MADE_UP_SECONDS = 1;

/** Brings a new decoding to the playhead, and fills the feed anew from there. */
export class Cueing {
  private seekSeconds = SEEK_SECONDS;

  /** `rate` is the channel's. A clip `isNew` until it has had a first picture, and can be refused until then. */
  constructor(
    private readonly playhead: Playhead,
    private readonly origin: Origin,
    private readonly rate: FrameRate,
    private readonly clip: { isNew(): boolean; isOnAir(): boolean },
  ) {}

  /**
   * A clip begins at its cue, a hidden one goes on from where the clock has got to, and one that broke off from where it
   * did. False if it has to be done again.
   */
  async takeUp(decoding: Decoding, fill: () => Promise<boolean>): Promise<boolean> {
    const { playhead, origin } = this;
    const { transport, isCoasting } = playhead;
    const due = monotonicNow() + this.seekSeconds;
    let { position, skipped } = playhead.entryAt(due);
    const span = { ...playhead.points, start: position };
    if ((position > 0 || decoding.decoder.awaitsSeek) && !(await decoding.seek(span))) {
      if (!isCoasting && this.clip.isNew()) throw refusal(origin, "can only be played from its beginning", "start");
      [position, skipped] = [0, 0];
    }
    playhead.restart(position, skipped, decoding.decoder.runUpTo(position));
    const hasData = await fill();
    if (!hasData && !isCoasting && this.clip.isNew())
      throw refusal(origin, `has nothing that can be played${position > 0 ? ` after ${position.toFixed(3)} s` : ""}`);
    if (!isCoasting) {
      // Between two of the channel's frames, the first picture might not be shown.
      const fps = framesPerSecond(this.rate);
      if (this.clip.isOnAir()) playhead.resume(Math.ceil(monotonicNow() * fps) / fps);
      return true;
    }
    const late = monotonicNow() - due;
    const stands = transport.paused || (endOf(playhead.placeAt(due)) ?? Infinity) <= due;
    const isTooLate = !stands && late > MADE_UP_SECONDS;
    this.seekSeconds = isTooLate ? this.seekSeconds + late : SEEK_SECONDS;
    if (isTooLate || transport !== playhead.transport) return false;
    const instant = stands ? Math.min(due, monotonicNow()) : due;
    playhead.resume(instant);
    await sleep(instant - monotonicNow());
    return true;
  }
}
