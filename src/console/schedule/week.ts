import { type Recurrence, windowAfter } from "../../scene/windows.ts";

export const DAY_MINUTES = 1440;
/** Nothing shorter can be drawn, so windows that come closer together than this are one block. */
const FINEST_MINUTES = 20;

/** A schedule's time on one day's column. */
export interface Block {
  id: string;
  start: number;
  end: number;
  /** Minutes on the clock, so that a day on which the clocks change lines up with the others. */
  from: number;
  to: number;
  /** Whether it stands for several short windows. */
  repeats: boolean;
  /** Blocks that overlap stand side by side. */
  lane: number;
  lanes: number;
}

/** The local midnight that begins the day `days` after that of `instant`. */
export function midnight(instant: number, days = 0): number {
  const date = new Date(instant);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + days).getTime();
}

export function mondayOf(instant: number): number {
  return midnight(instant, -((new Date(instant).getDay() + 6) % 7));
}

export function minuteOf(instant: number): number {
  const date = new Date(instant);
  return date.getHours() * 60 + date.getMinutes();
}

function blocksOf(id: string, recurrence: Recurrence, day: number): Block[] {
  const dayEnd = midnight(day, 1);
  const blocks: Block[] = [];
  for (let after = day; after < dayEnd; ) {
    const window = windowAfter(recurrence, after);
    if (!window || window.start >= dayEnd) break;
    const [start, end] = [Math.max(window.start, day), Math.min(window.end, dayEnd)];
    const from = Math.min(minuteOf(start), DAY_MINUTES - FINEST_MINUTES);
    const to = Math.max(end === dayEnd ? DAY_MINUTES : minuteOf(end), from + FINEST_MINUTES);
    const last = blocks.at(-1);
    if (last && from <= last.to) Object.assign(last, { end, to, repeats: true });
    else blocks.push({ id, start, end, from, to, repeats: false, lane: 0, lanes: 1 });
    // Stepping over what cannot be drawn keeps a schedule that fires every second as cheap as any other.
    after = Math.max(end, Math.max(start, after) + (FINEST_MINUTES / 2) * 60_000);
  }
  return blocks;
}

/** One day's blocks, each in the first lane that is free. */
export function dayPlan(schedules: [id: string, recurrence: Recurrence][], day: number): Block[] {
  const blocks = schedules
    .flatMap(([id, recurrence]) => blocksOf(id, recurrence, day))
    .sort((a, b) => a.from - b.from || b.to - a.to);
  let overlapping: Block[] = [];
  let laneEnds: number[] = [];
  for (const block of blocks) {
    if (laneEnds.every((end) => end <= block.from)) [overlapping, laneEnds] = [[], []];
    const free = laneEnds.findIndex((end) => end <= block.from);
    block.lane = free < 0 ? laneEnds.length : free;
    laneEnds[block.lane] = block.to;
    overlapping.push(block);
    for (const each of free < 0 ? overlapping : [block]) each.lanes = laneEnds.length;
  }
  return blocks;
}
