import { same } from "./same.ts";
import type { MediaSource, Source } from "./source.ts";

/** The part of a clip's settings that changes while it plays. */
export type Transport = Pick<MediaSource, "start" | "end" | "loop" | "onEnd" | "paused">;

/** Where a clip is at one instant, and so at any other. Positions are seconds from the file's first picture. */
export interface ClipPlace {
  position: number;
  at: number;
  paused?: boolean;
  loop?: boolean;
  /** Where a loop goes back to. */
  start?: number;
  /** The out point, or else the file's end, when that is known. */
  end?: number;
}

export function transportOf({ start, end, loop, onEnd, paused }: MediaSource): Transport {
  return { start, end, loop, onEnd, paused };
}

/** The position at which a clip goes on air. */
export function cueOf({ cue, start }: Pick<MediaSource, "cue" | "start">): number {
  return cue ?? start ?? 0;
}

/** What tells one playing of a source from another. */
export function identityOf(source: Source): object {
  if (source.type !== "media") return source;
  const { start, cue, end: _end, loop: _loop, onEnd: _onEnd, paused: _paused, ...rest } = source;
  return { ...rest, cue: cueOf({ cue, start }) };
}

/** Whether both are one playing of a clip, whatever its transport. */
export function sameClip(a: Source, b: Source): boolean {
  return a.type === "media" && same(identityOf(a), identityOf(b));
}

/** The start of the frame that shows at `position`. One that was rounded down a little, as 0.33 for a third, still counts. */
export function frameStart(position: number, fps: number | undefined): number {
  return fps ? Math.floor(position * fps + Math.min(0.25, 0.01 * fps)) / fps : position;
}

export function positionAt({ position, at, paused, loop, start = 0, end }: ClipPlace, instant: number): number {
  const reached = Math.max(0, paused ? position : position + instant - at);
  if (end === undefined || reached < end) return reached;
  return loop && end > start ? start + ((reached - end) % (end - start)) : end;
}

/** The instant at which a clip ends, if it is going to. */
export function endOf({ position, at, paused, loop, end }: ClipPlace): number | undefined {
  return loop || end === undefined || (paused && position < end) ? undefined : at + end - position;
}
