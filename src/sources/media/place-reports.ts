import { monotonicNow, systemClock } from "../../base/time.ts";
import { frameStart, positionAt } from "../../scene/clip.ts";
import { same } from "../../scene/same.ts";
import type { ClipProgress, SourceContext } from "../source.ts";
import type { Playhead } from "./playhead.ts";

const CHECK_SECONDS = 1;
/** Seconds by which a clip may leave the course that was last reported, as one does that has to buffer. */
const DRIFT = 0.005;

/** Tells the service where a clip is, whenever that could not be worked out from what it was told before. */
export class PlaceReports {
  private told: ClipProgress | undefined;
  private instant = 0;

  constructor(
    private readonly playhead: Playhead,
    private readonly cue: number,
    private readonly context: SourceContext,
    private readonly supply: () => { waitsForData: boolean; isDrained: boolean },
  ) {
    context.signal.addEventListener(
      "abort",
      systemClock.every(CHECK_SECONDS, () => this.tell()),
    );
  }

  /** A take is planned ahead, so its `instant` may be yet to come. */
  tell(instant = 0): void {
    this.instant = Math.max(this.instant, instant, monotonicNow());
    const [told, data] = [this.told, this.progressAt(this.instant)];
    const course = ({ place: { position: _position, at: _at, ...rest }, duration }: ClipProgress): object => ({
      ...rest,
      duration,
    });
    const hasDrifted = told && Math.abs(positionAt(told.place, this.instant) - data.place.position) > DRIFT;
    if (told && !hasDrifted && same(course(told), course(data))) return;
    this.told = data;
    this.context.report({ type: "input.place", data });
  }

  private progressAt(instant: number): ClipProgress {
    const { playhead } = this;
    const { duration, out, fps } = playhead;
    const { waitsForData, isDrained } = this.supply();
    const place = playhead.placeAt(instant, waitsForData);
    const isDry = waitsForData && !isDrained && playhead.isSpentAt(instant);
    const runs = playhead.isCoasting || (playhead.hasBegun && !isDry);
    const length = out && Math.max(1 / (fps ?? 100), out - frameStart(this.cue, fps));
    return { place: runs ? place : { ...place, paused: true }, duration, length };
  }
}
