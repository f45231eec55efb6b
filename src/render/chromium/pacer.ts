/** Time enough to draw a light frame and copy it. An update waits this long to be seen. */
const LEAST_LEAD = 0.012;
/** The surface has only so many slots. */
const MOST_LEAD = { seconds: 0.2, frames: 6 };
/** A page that has moved for this long is trusted to go on, and keeps a frame in hand against a stall. */
const STEADY_FRAMES = 3;
/** Seconds in which the memory of a slow frame halves. */
const HALF_LIFE = { moving: 10, still: 0.5 };
/** In frames. Scripts that read the real clock stay even, because the lead changes by little at a time. */
const LARGEST_STEP = { up: 0.2, down: 0.05 };
const MISSES = { seconds: 2, overlooked: 2 };

export interface Turn {
  /** The instant of the channels' frame that the picture is for. */
  due: number;
  /** When to begin drawing it. */
  start: number;
}

/**
 * Says when to draw which frame. A picture is drawn for the very instant at which it will be shown, so motion is even
 * however long the drawing took, as long as it began early enough. The lead is what recent frames needed: short for a
 * page that stands still, whose next update is waited for, and up to a few frames for a heavy one.
 */
export class Pacer {
  private frame = 0;
  private lead = LEAST_LEAD;
  private start = 0;
  /** Seconds of work: of a usual frame, of the last with all that it waited behind, and the most of those of late. */
  private work = { usual: 0, queued: 0, peak: 0 };
  private movingFor = 0;
  private skipped = 0;
  private misses: { at: number; frames: number }[] = [];

  constructor(private readonly period: number) {}

  get isMoving(): boolean {
    return this.movingFor > 0;
  }

  /** After a pause, in which no frame was wanted. */
  restart(): void {
    this.frame = 0;
  }

  next(now: number): Turn {
    const needs = this.frame > 0 ? Math.min(this.work.usual, this.lead) : this.lead;
    const reachable = Math.ceil((now + needs) / this.period);
    this.skipped = this.frame > 0 ? Math.max(0, reachable - this.frame - 1) : 0;
    this.frame = Math.max(this.frame + 1, reachable);
    const due = this.frame * this.period;
    this.start = Math.max(now, due - this.lead);
    return { due, start: this.start };
  }

  finished(now: number, changed: boolean): void {
    const { period, work } = this;
    const took = now - this.start;
    const most = Math.min(MOST_LEAD.seconds, MOST_LEAD.frames * period);
    const missed = (this.movingFor > 0 ? this.skipped : 0) + Number(changed && now > this.frame * period);
    if (missed > 0) this.misses.push({ at: now, frames: missed });
    this.forgetMisses(now);

    this.movingFor = changed ? this.movingFor + 1 : 0;
    work.usual += ((changed ? took : 0) - work.usual) / 4;
    work.queued = Math.min(most, Math.max(0, work.queued - period) + (changed ? took : 0));
    work.peak = Math.max(work.queued, work.peak * 0.5 ** (period / HALF_LIFE[changed ? "moving" : "still"]));

    const needed = Math.max(
      work.peak * 1.2,
      this.movingFor >= STEADY_FRAMES ? work.usual + Math.min(period, 1 / 30) : 0,
    );
    const step = Math.min(most, Math.max(LEAST_LEAD, needed)) - this.lead;
    this.lead += Math.min(LARGEST_STEP.up * period, Math.max(changed ? -LARGEST_STEP.down * period : -period, step));
  }

  /** The share of its frames that the page has lately wanted to draw, and could not. */
  missedShare(now: number): number {
    this.forgetMisses(now);
    const missed = this.misses.reduce((sum, { frames }) => sum + frames, 0);
    return missed > MISSES.overlooked ? (missed * this.period) / MISSES.seconds : 0;
  }

  private forgetMisses(now: number): void {
    while (this.misses[0] && this.misses[0].at < now - MISSES.seconds) this.misses.shift();
  }
}
