import { Fault } from "../../base/fault.ts";
import { monotonicNow } from "../../base/time.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { Splice, SpliceReply } from "../../scene/splice.ts";
import { frameAfter, keyframeStep } from "../keyframes.ts";
import type { Programme } from "../programme.ts";
import { spliceInsert } from "./scte35.ts";

/** A frame at which a break begins or ends. Times are seconds, since the channel's start. */
export interface SplicePoint {
  time: number;
  out: boolean;
  eventId: number;
  duration?: number;
  /** The end of a break's duration has none, since the break's own cue has told of it. */
  cue?: Buffer;
}

/** Seconds, so that a cue is in the stream before its frame is. */
const LEAST_PREROLL = 0.2;
/** Longer than a segment and the queues before it. */
const REMEMBERED = 120;
const SLACK = 0.002;
const TICKS = 90_000;
/** mpegtsmux starts its clock at one hour. */
const FIRST_PTS = 3600n * BigInt(TICKS);

/** A channel's splice points: the one before the present, and those to come. */
export class Splicer {
  private points: SplicePoint[] = [];
  private readonly followers = new Set<(point: SplicePoint) => void>();
  private lastId = 0;

  constructor(private readonly programme: Pick<Programme, "rate" | "epoch">) {}

  /** Call it between frames, so that the encoders hear of the point before they get its frame. */
  splice({ out, duration, preroll = 0, eventId }: Splice): SpliceReply {
    const fps = framesPerSecond(this.programme.rate);
    const now = monotonicNow() - this.programme.epoch;
    const step = keyframeStep(this.programme);
    const wanted = frameAfter(this.programme, Math.max(preroll, LEAST_PREROLL));
    const last = this.points.findLast(({ cue }) => cue);
    const frame = Math.max(wanted, Math.round((last?.time ?? 0) * fps) + step);
    if (last && frame - wanted > fps + step) {
      const wait = (last.time - now).toFixed(1);
      throw new Fault("conflict", `a splice has been announced for ${wait} s from now, and none can come before it`);
    }
    const time = frame / fps;
    const frames = duration && step * Math.max(1, Math.round((duration * fps) / step));
    const id = eventId ?? (!out && last?.out ? last.eventId : this.newId());
    const pts = this.ptsOf(frame);
    const cue = spliceInsert({ eventId: id, out, pts, duration: frames && Math.round((frames / fps) * TICKS) });

    const since = this.at(now - REMEMBERED)?.time ?? 0;
    this.points = this.points.filter((point) => point.time >= since && point.time < time);
    this.add({ time, out, eventId: id, duration: frames && frames / fps, cue });
    if (frames) this.add({ time: (frame + frames) / fps, out: false, eventId: id });
    return { eventId: id, at: new Date(Date.now() + 1000 * (time - now)).toISOString(), pts };
  }

  /** The last point at or before `time`. */
  at(time: number): SplicePoint | undefined {
    return this.points.findLast((point) => point.time <= time + SLACK);
  }

  /** Tells of each point from `time` on, known or new, until `signal` aborts. */
  follow(time: number, signal: AbortSignal, follower: (point: SplicePoint) => void): void {
    if (signal.aborted) return;
    const tell = (point: SplicePoint): void => {
      if (point.time >= time - SLACK) follower(point);
    };
    this.points.forEach(tell);
    this.followers.add(tell);
    signal.addEventListener("abort", () => this.followers.delete(tell));
  }

  private add(point: SplicePoint): void {
    this.points.push(point);
    for (const tell of this.followers) tell(point);
  }

  /** Splicers ignore an id that they have seen, so ids go by the date, and differ after a restart too. */
  private newId(): number {
    this.lastId = Math.max(this.lastId + 1, Math.floor(Date.now() / 1000));
    return this.lastId % 2 ** 32;
  }

  /** Rounded down twice, as the mixer and the muxer do. */
  private ptsOf(frame: number): number {
    const { num, den } = this.programme.rate;
    const nanoseconds = (BigInt(frame) * BigInt(den) * 1_000_000_000n) / BigInt(num);
    return Number((FIRST_PTS + (nanoseconds * 9n) / 100_000n) % 2n ** 33n);
  }
}
