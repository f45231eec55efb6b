import type { Attempt } from "../attempt.ts";
import type { Branch } from "../branch.ts";
import type { Encoder } from "../encoding/encoder.ts";

/** With segments longer than this, an output does not wait for one before it is live. */
const LONGEST_WAIT = 4;
const SLACK = 0.002;

/** A branch whose keyframes fall a whole number of frames apart, as near to `segmentDuration` as can be. */
export class Segmenter {
  readonly branch: Branch;
  /** Seconds. */
  readonly span: number;
  private current = 0;

  constructor(
    private readonly attempt: Attempt,
    private readonly encoder: Encoder,
    segmentDuration: number,
  ) {
    this.span = Math.max(1, Math.round(segmentDuration * attempt.fps)) / attempt.fps;
    this.branch = attempt.branch({ span: this.span });
  }

  /** Starts in step with the encoder's other outputs of this segment length, so that they share their keyframes. */
  async start(): Promise<void> {
    const { attempt, encoder, branch, span } = this;
    await branch.pipeline.play();
    const grid = encoder.segmentGrids.get(span);
    if (grid !== undefined && span <= LONGEST_WAIT) {
      branch.tap.startFrom(grid + Math.ceil((encoder.fan.position + 2 / attempt.fps - grid) / span) * span);
    }
    attempt.attach(branch);
    if (!(await branch.started)) return;
    encoder.segmentGrids.set(span, branch.tap.origin);
    if (span > LONGEST_WAIT) attempt.around.live();
  }

  /** Whether a keyframe at this time of the branch begins a new segment. */
  cutsAt(seconds: number): boolean {
    const previous = this.current;
    this.current = Math.floor((seconds + SLACK) / this.span);
    return this.current > previous;
  }
}
