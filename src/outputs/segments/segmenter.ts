import { monotonicNow } from "../../base/time.ts";
import { betweenFrames } from "../../gst/frame-gate.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { OutputOf } from "../../scene/output.ts";
import type { Attempt } from "../attempt.ts";
import type { Branch } from "../branch.ts";
import type { Encoder } from "../encoding/encoder.ts";
import { frameAfter, keyframeStep } from "../keyframes.ts";
import { followSplices } from "../splices/carry.ts";
import type { SplicePoint } from "../splices/splicer.ts";

/** With segments longer than this, an output does not wait for one before it is live. */
const LONGEST_WAIT = 4;
/** Seconds by which the encoders of a ladder hear of its first frame. */
const NOTICE = 0.05;
const SLACK = 0.002;
/** Slewing moves both clocks alike, so they part only by a step. NTP steps by 128 ms or more. */
const LEAST_STEP_MS = 100;

/** Whether two dates for one instant show that the wall clock was set in between. */
export function wasStepped(before: number, now: number): boolean {
  return Math.abs(now - before) > LEAST_STEP_MS;
}

/**
 * A branch whose keyframes fall a whole number of frames apart, as near to `segmentDuration` as can be. With `scte35`,
 * a segment also begins at each splice point.
 */
export class Segmenter {
  readonly branch: Branch;
  /** Seconds. */
  readonly span: number;
  /** The channel's times of its first picture, and of the last place at which a segment was due to begin. */
  origin = 0;
  boundary = 0;
  private grid = 0;
  private firstInstant = monotonicNow();

  constructor(
    private readonly attempt: Attempt,
    private readonly encoder: Encoder,
    private readonly output: Pick<OutputOf<"hls">, "segmentDuration" | "scte35" | "renditions" | "picture">,
    /** Players are waiting for it to go on, so it begins at once, with a short segment if need be. */
    private readonly resumes: boolean,
  ) {
    this.span = Math.max(1, Math.round(output.segmentDuration * attempt.fps)) / attempt.fps;
    // Cues tell the channel's time, and renditions must agree on one even if some begin late.
    this.branch = attempt.branch({ span: this.span, ...((output.scte35 || output.renditions) && { continues: true }) });
    if (output.scte35) followSplices(this.branch, attempt);
  }

  /** Has them all begin on one frame, and cut on one grid. */
  static async startTogether(segmenters: Segmenter[]): Promise<void> {
    const [first, ...others] = segmenters as [Segmenter, ...Segmenter[]];
    if (others.length === 0) return first.start();
    await Promise.all(segmenters.map(({ branch }) => branch.pipeline.play()));
    // An encoder takes requests for keyframes only once it runs.
    await first.branch.until(() => segmenters.every(({ encoder }) => encoder.fan.position >= 0), { every: 0.02 });
    const known = segmenters.map(({ sharedGrid }) => sharedGrid).find((grid) => grid !== undefined);
    const grid = betweenFrames(() => {
      const { programme, around } = first.attempt;
      const [fps, step] = [framesPerSecond(programme.rate), keyframeStep(programme)];
      const together = (): number => step * Math.ceil((around.commonStart.join() * fps) / step - SLACK);
      const soonest = (first.output.picture ? together() : frameAfter(programme, NOTICE)) / fps;
      const from = first.firstCutAfter(soonest, known) ?? soonest;
      for (const segmenter of segmenters) {
        segmenter.encoder.fan.requestKeyframe(from);
        segmenter.attach(known ?? from, from);
      }
      return known ?? from;
    });
    await Promise.all(segmenters.map((segmenter) => segmenter.begin(grid)));
  }

  async start(): Promise<void> {
    await this.branch.pipeline.play();
    const grid = this.sharedGrid;
    this.attach(grid, this.firstCutAfter(this.encoder.fan.position + 2 / this.attempt.fps, grid));
    await this.begin(grid);
  }

  /** Milliseconds since 1970 at its first picture, as the wall clock has it now. */
  get began(): number {
    return Date.now() - 1000 * (monotonicNow() - this.firstInstant);
  }

  /** The last one at or before this time of the channel, if this output has to do with them. */
  splicePointAt(time: number): SplicePoint | undefined {
    return this.output.scte35 ? this.attempt.around.splicer.at(time) : undefined;
  }

  /** Whether a keyframe so many seconds after the first picture begins a new segment. */
  cutsAt(seconds: number): boolean {
    const { grid, span, boundary: previous } = this;
    const time = this.origin + seconds;
    const onGrid = grid + Math.floor((time - grid + SLACK) / span) * span;
    this.boundary = Math.max(onGrid, this.splicePointAt(time)?.time ?? onGrid);
    return this.boundary > previous + SLACK;
  }

  /** It cuts in step with the encoder's other outputs of this segment length, so that they share their keyframes. */
  private get sharedGrid(): number | undefined {
    // A fill must begin and cut with its key, which has another encoder.
    return this.output.picture ? undefined : this.encoder.segmentGrids.get(this.span);
  }

  /** The cut to wait for, if there is any and it is worth it. */
  private firstCutAfter(time: number, grid: number | undefined): number | undefined {
    if (grid === undefined || this.span > LONGEST_WAIT || this.resumes) return undefined;
    return grid + Math.ceil((time - grid) / this.span) * this.span;
  }

  private attach(grid: number | undefined, from: number | undefined): void {
    if (grid !== undefined) this.branch.tap.alignTo(grid);
    if (from !== undefined) this.branch.tap.startFrom(from);
    this.attempt.attach(this.branch);
  }

  private async begin(grid: number | undefined): Promise<void> {
    const { attempt, branch, span } = this;
    if (!(await branch.started)) return;
    this.origin = attempt.runningTimeOf(branch);
    this.firstInstant = attempt.programme.epoch + this.origin;
    this.grid = grid ?? this.origin;
    this.cutsAt(0);
    if (!this.encoder.segmentGrids.has(span)) this.encoder.segmentGrids.set(span, this.grid);
    if (span > LONGEST_WAIT) attempt.around.live();
  }
}
