import type { PlaylistSource } from "../../scene/source.ts";

const DEFAULT_SECONDS = 10;

/** Seconds by index, for the items that have been opened: `null` if it has no length of its own, and 0 if it is broken. */
export type Lengths = Record<number, number | null>;

/** Where a playlist is at one instant, and so, as far as its items' lengths are known, at any later one. */
export interface PlaylistPlace {
  index: number;
  /** When that item began. With none, it is yet to begin. */
  at?: number;
  lengths: Lengths;
}

/** Seconds from an item's first frame to the next item's. Nothing for a clip that has yet to be opened. */
export function secondsOf(
  { items, loop, transition }: PlaylistSource,
  index: number,
  lengths: Lengths,
): number | undefined {
  const [item, length] = [items[index], lengths[index]];
  if (!item || length === 0) return 0;
  if (item.duration !== undefined) return item.duration;
  if (!length) return length === undefined && item.source.type === "media" ? undefined : DEFAULT_SECONDS;
  // A clip that plays to its end overlaps the next item by the transition, so that it does not fade out frozen.
  const isLast = !loop && index === items.length - 1;
  return length - (isLast ? 0 : Math.min(transition?.duration ?? 0, length / 2));
}

/** The place to which a playlist has got by `instant`, or the first on the way whose item has a length that is unknown. */
export function placeAt(source: PlaylistSource, place: PlaylistPlace, instant: number): PlaylistPlace {
  let { index, at } = place;
  if (at === undefined) return place;
  const seconds = source.items.map((_, each) => secondsOf(source, each, place.lengths));
  const round = seconds.reduce((sum: number, each) => sum + (each ?? Infinity), 0);
  if (round === 0) return place;
  if (source.loop && round < instant - at) at += Math.floor((instant - at) / round) * round;
  const last = source.loop ? undefined : seconds.findLastIndex((each) => each !== 0);
  while (index !== last && at + (seconds[index] ?? Infinity) <= instant) {
    at += seconds[index] ?? 0;
    index = (index + 1) % seconds.length;
  }
  return { ...place, index, at };
}

/** For each item of `before`, its index in `after`, or -1. Of items that are alike, the nth stays the nth. */
export function movesBetween(before: PlaylistSource, after: PlaylistSource): number[] {
  const free = new Map<string, number[]>();
  for (const [index, { source }] of after.items.entries()) {
    const key = JSON.stringify(source);
    free.set(key, [...(free.get(key) ?? []), index]);
  }
  return before.items.map(({ source }) => {
    const alike = free.get(JSON.stringify(source)) ?? [];
    return (alike.length > 1 ? alike.shift() : alike[0]) ?? -1;
  });
}
