import { monotonicNow } from "../../base/time.ts";
import type { Feed } from "../../gst/feed.ts";
import { type ClipPlace, frameStart, positionAt, type Transport } from "../../scene/clip.ts";
import type { Span } from "./decoder.ts";

/** Less than any frame lasts, and more than any container's rounding. */
const ROUNDING = 0.002;

/** Near its end a clip is decoded from this long before it, or so many frames, so that its last picture is found. */
const TAIL = { seconds: 0.2, frames: 6 };

interface Pass {
  position: number;
  /** Seconds, once all of it is in the feed. */
  length?: number;
  /** Whether it went on to the file's end. */
  isWhole?: boolean;
  /** It was called off before it showed, and the clip goes on from the pass before. */
  isVoid?: boolean;
}

/** Where a clip is. While it plays the feed knows; while it is hidden the clock does. Positions are seconds. */
export class Playhead {
  /** As the container says, until the file's end has been reached. */
  duration: number | undefined;
  fps: number | undefined;
  private latest: Pass;
  /** Those before it that may still be showing, the newest first. */
  private earlier: (Pass & { length: number })[] = [];
  /** Seconds of the first pass that come before the cue. */
  private skipped = 0;
  private coasting: Pick<ClipPlace, "position" | "at"> | undefined;

  /** With `joins`, the clip has been running since before it was opened. */
  constructor(
    private readonly feed: Feed,
    public transport: Partial<Transport>,
    cue: number,
    joins?: ClipPlace,
  ) {
    const at = monotonicNow();
    this.latest = { position: cue };
    this.coasting = joins && { position: positionAt(joins, at), at };
  }

  /** Whether it keeps to the clock without the feed. */
  get isCoasting(): boolean {
    return this.coasting !== undefined;
  }

  /** Whether the feed has started since it was last emptied. */
  get hasBegun(): boolean {
    return this.feed.playedAt(0) !== undefined;
  }

  /** The in and out points, on the clip's frames. There is at least one frame between them. */
  get points(): Span {
    const { fps, duration = Infinity, transport } = this;
    const frame = 1 / (fps ?? 100);
    const start = frameStart(Math.max(0, Math.min(transport.start ?? 0, duration - frame)), fps);
    return { start, end: transport.end && Math.max(start + frame, frameStart(transport.end, fps)) };
  }

  /** The out point, or the file's end if that comes first. */
  get out(): number | undefined {
    const out = Math.min(this.points.end ?? Infinity, this.duration ?? Infinity);
    return out === Infinity ? undefined : out;
  }

  /** The position up to which the clip has been put into the feed. */
  get reach(): number {
    return this.latest.position + this.feed.filled;
  }

  /** Where the clip goes on after what is planned: at an out point that has since moved, or at a loop's in point. */
  get following(): number | undefined {
    const { position, isWhole, length = this.feed.cutAfter } = (this.latest.isVoid && this.earlier[0]) || this.latest;
    const isShort = !isWhole && length !== undefined && position + length < (this.out ?? Infinity) - ROUNDING;
    return isShort ? position + length : this.transport.loop ? this.points.start : undefined;
  }

  /** With `waits`, the clip gets no further than its data, as a stream does that has run dry. */
  placeAt(instant: number, waits = false): ClipPlace {
    const { paused, loop } = this.transport;
    const from = this.coasting ?? { position: this.fedPositionAt(instant, waits), at: instant };
    const place = { ...from, paused, loop, start: this.points.start, end: this.out };
    return { ...place, position: positionAt(place, instant), at: instant };
  }

  /** Where to decode from for the clip to show at `instant`, and the seconds from there to what is then to show. */
  entryAt(instant: number): { position: number; skipped: number } {
    const { fps, out = Infinity } = this;
    let { position: wanted } = this.placeAt(instant, true);
    if (!this.coasting) wanted = frameStart(Math.max(0, Math.min(wanted, out - 1 / (fps ?? 100))), fps);
    const latest = Math.max(0, Math.min(wanted, out - Math.min(TAIL.seconds, TAIL.frames / (fps ?? 1))));
    const position = fps ? Math.floor(latest * fps + 1e-3) / fps : latest;
    return { position, skipped: wanted - position };
  }

  /** The clip goes on air. */
  begin(instant: number): void {
    this.feed.start(instant - this.skipped);
    this.feed.setPaused(this.transport.paused ?? false, instant);
  }

  /** Says whether the points or the loop have changed. */
  change(transport: Transport, instant: number): boolean {
    const { start, end, loop = false } = this.transport;
    if (this.coasting) this.coasting = { position: this.placeAt(instant).position, at: instant };
    this.transport = transport;
    this.feed.setPaused(transport.paused ?? false, instant);
    if (start === transport.start && end === transport.end && loop === transport.loop) return false;
    const played = this.feed.playedAt(instant) ?? 0;
    if (played < -ROUNDING && this.earlier.length > 0) this.latest.isVoid = true;
    const length = this.lengthFrom(this.latest.position);
    // An out point that has gone by ends the pass where it is.
    this.feed.setLength(this.latest.isVoid ? 0 : length && Math.max(length, played));
    return true;
  }

  coast(): void {
    const at = monotonicNow();
    this.coasting ??= { position: this.placeAt(at).position, at };
  }

  /** Empties the feed, to be filled from `position`. The clip is taken up `skipped` seconds after that. */
  restart(position: number, skipped: number, runUp: number | undefined): void {
    this.feed.reset();
    [this.latest, this.earlier, this.skipped] = [{ position }, [], skipped];
    this.feed.nextPass(runUp, this.lengthFrom(position));
  }

  /** The feed has been filled anew, and takes over from the clock at `instant`. */
  resume(instant: number): void {
    this.coasting = undefined;
    this.begin(instant);
  }

  /** Whether all that is in the feed has been shown by `instant`. */
  isSpentAt(instant: number): boolean {
    return (this.feed.playedAt(instant) ?? -1) >= this.feed.filled - ROUNDING;
  }

  /** All of the latest pass is in the feed. Says whether a loop would go round on nothing. */
  finishPass(isWhole: boolean): { isBarren: boolean } {
    Object.assign(this.latest, { length: this.feed.cutAfter ?? this.feed.filled, isWhole });
    if (isWhole && !this.latest.isVoid && this.feed.filled > 0) this.duration = this.reach;
    const { position, length, isVoid } = this.latest;
    return { isBarren: !isVoid && length === 0 && position === this.following };
  }

  /** What fills the feed next begins at `position`. */
  nextPass(position: number, runUp: number | undefined): void {
    const { latest, feed } = this;
    let unshown = -(feed.playedAt(monotonicNow()) ?? -Infinity);
    const showing = this.earlier.filter(({ length }) => {
      unshown -= length;
      return unshown + length > 0;
    });
    if (!latest.isVoid) this.earlier = [{ ...latest, length: feed.filled }, ...showing];
    this.latest = { position };
    feed.nextPass(runUp, this.lengthFrom(position));
  }

  /** The pass could not be begun. */
  cancelPass(): void {
    this.latest.isVoid = true;
  }

  /** Replaces the container's estimate, but not what has been measured. */
  correctDuration(seconds: number): void {
    if (![this.latest, ...this.earlier].some(({ isWhole }) => isWhole)) this.duration = seconds;
  }

  private lengthFrom(position: number): number | undefined {
    const { end } = this.points;
    return end && Math.max(ROUNDING * 2, end - position);
  }

  private fedPositionAt(instant: number, waits: boolean): number {
    let played = this.feed.playedAt(instant) ?? this.skipped;
    if (waits && this.feed.endsAt !== undefined) played = Math.min(played, this.feed.filled);
    // Rounding must not put the clip's very first frame into the pass before.
    if (played > -ROUNDING && !this.latest.isVoid) return this.latest.position + Math.max(0, played);
    for (const { position, length } of this.earlier) {
      played += length;
      if (played >= 0) return position + played;
    }
    return (this.earlier.at(-1) ?? this.latest).position;
  }
}
