import { monotonicNow } from "../../base/time.ts";
import type { Attempt } from "../attempt.ts";
import type { Branch } from "../branch.ts";
import type { Encoder } from "../encoding/encoder.ts";

/** With segments longer than this, an output does not wait for one before it is live. */
const LONGEST_WAIT = 4;
const SLACK = 0.002;
/** Slewing moves both clocks alike, so they part only by a step. NTP steps by 128 ms or more. */
const LEAST_STEP_MS = 100;

/** Whether two dates for one instant show that the wall clock was set in between. */
export function wasStepped(before: number, now: number): boolean {
  return Math.abs(now - before) > LEAST_STEP_MS;
}

/** A branch whose keyframes fall a whole number of frames apart, as near to `segmentDuration` as can be. */
export class Segmenter {
  readonly branch: Branch;
  /** Seconds. */
  readonly span: number;
  private current = 0;
  /** Seconds from the grid's start to the first picture. */
  private phase = 0;
  private firstInstant = monotonicNow();

  constructor(
    private readonly attempt: Attempt,
    private readonly encoder: Encoder,
    segmentDuration: number,
    /** Players are waiting for it to go on, so it begins at once, with a short segment if need be. */
    private readonly resumes: boolean,
  ) {
    this.span = Math.max(1, Math.round(segmentDuration * attempt.fps)) / attempt.fps;
    this.branch = attempt.branch({ span: this.span });
  }

  /** Cuts in step with the encoder's other outputs of this segment length, so that they share their keyframes. */
  async start(): Promise<void> {
    const { attempt, encoder, branch, span } = this;
    await branch.pipeline.play();
    const grid = encoder.segmentGrids.get(span);
    if (grid !== undefined) branch.tap.alignTo(grid);
    if (grid !== undefined && span <= LONGEST_WAIT && !this.resumes) {
      branch.tap.startFrom(grid + Math.ceil((encoder.fan.position + 2 / attempt.fps - grid) / span) * span);
    }
    attempt.attach(branch);
    if (!(await branch.started)) return;
    const { origin } = branch.tap;
    this.firstInstant = attempt.programme.epoch + attempt.runningTimeOf(branch);
    this.phase = origin - (grid ?? origin);
    this.cutsAt(0);
    encoder.segmentGrids.set(span, grid ?? origin);
    if (span > LONGEST_WAIT) attempt.around.live();
  }

  /** Milliseconds since 1970 at its first picture, as the wall clock has it now. */
  get began(): number {
    return Date.now() - 1000 * (monotonicNow() - this.firstInstant);
  }

  /** Whether a keyframe at this time of the branch begins a new segment. */
  cutsAt(seconds: number): boolean {
    const previous = this.current;
    this.current = Math.floor((this.phase + seconds + SLACK) / this.span);
    return this.current > previous;
  }
}
