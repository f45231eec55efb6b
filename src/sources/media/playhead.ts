import { monotonicNow } from "../../base/time.ts";
import type { Feed } from "../../gst/feed.ts";

/** Where a clip is. While it plays the feed knows; while it is hidden the clock does. Positions are seconds. */
export class Playhead {
  /** As the container says, until a whole pass has been measured. */
  duration: number | undefined;
  /** The position at which the feed's latest pass began. */
  cue = 0;
  /** While the clip runs on unseen, the instant of position 0. */
  private zero: number | undefined;

  constructor(
    private readonly feed: Feed,
    private readonly loop: boolean,
  ) {}

  positionAt(instant: number): number {
    const { startsAt, endsAt } = this.feed;
    let position = this.cue;
    if (this.zero !== undefined) position = instant - this.zero;
    else if (startsAt !== undefined) position += Math.min(instant, endsAt ?? instant) - startsAt;
    if (!this.duration) return Math.max(0, position);
    if (!this.loop) return Math.max(0, Math.min(position, this.duration));
    return position - Math.floor(position / this.duration) * this.duration;
  }

  /** Whether it keeps to the clock without the feed. */
  get isCoasting(): boolean {
    return this.zero !== undefined;
  }

  /** When a clip that does not loop will have been shown, as far as is known now. */
  get endsAt(): number | undefined {
    return this.zero === undefined ? this.feed.endsAt : this.duration && this.zero + this.duration;
  }

  /** The position up to which the clip has been put into the feed. */
  get reach(): number {
    const { startsAt, endsAt } = this.feed;
    return this.cue + (startsAt === undefined || endsAt === undefined ? 0 : endsAt - startsAt);
  }

  coast(): void {
    this.zero ??= (this.feed.startsAt ?? monotonicNow()) - this.cue;
  }

  /** The feed has been filled anew from `position`, which shows at `instant`. */
  resume(position: number, instant: number): void {
    this.cue = position;
    this.zero = undefined;
    this.feed.start(instant);
  }

  /** The clip has turned out to be longer, and goes on from the end of what is in the feed. */
  carryOn(): void {
    this.cue = this.reach;
    this.duration = undefined;
    this.feed.nextPass();
  }

  nextPass(): void {
    const { startsAt, endsAt } = this.feed;
    if (this.cue === 0 && startsAt !== undefined && endsAt !== undefined) this.duration = endsAt - startsAt;
    this.cue = 0;
    this.feed.nextPass();
  }
}
