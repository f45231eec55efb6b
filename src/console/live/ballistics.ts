export const FLOOR_DB = -60;
/** IEC 60268-18: a peak meter rises at once, and falls 20 dB in 1.7 s. */
const FALL_DB_PER_SECOND = 20 / 1.7;
const HOLD_SECONDS = 2;

/** Each level on the scale, and how high it stands. The top is stretched, where the decisions are. */
const SCALE = [
  [FLOOR_DB, 0],
  [-40, 0.16],
  [-30, 0.32],
  [-18, 0.56],
  [0, 1],
] as const;

/** What one bar shows, in dBFS. */
export interface Needle {
  peak: number;
  rms: number;
  /** The highest recent peak, and the seconds since it. */
  held: number;
  heldFor: number;
}

export const AT_REST: Needle = { peak: FLOOR_DB, rms: FLOOR_DB, held: FLOOR_DB, heldFor: 0 };

/** The needle after `seconds`, given the levels that were measured in them. */
export function moveNeedle(needle: Needle, seconds: number, peak = FLOOR_DB, rms = FLOOR_DB): Needle {
  const follow = (shown: number, level: number): number =>
    Math.max(FLOOR_DB, level, shown - FALL_DB_PER_SECOND * seconds);
  const moved = { peak: follow(needle.peak, peak), rms: follow(needle.rms, rms) };
  const heldFor = needle.heldFor + seconds;
  return peak < needle.held && heldFor < HOLD_SECONDS
    ? { ...moved, held: needle.held, heldFor }
    : { ...moved, held: moved.peak, heldFor: 0 };
}

/** How far up the bar a level stands, from 0 to 1. */
export function heightOf(level: number): number {
  const next = SCALE.findIndex(([mark]) => mark > level);
  const [low, high] = [SCALE[next - 1], SCALE[next]];
  if (!low || !high) return next === 0 ? 0 : 1;
  return low[1] + ((level - low[0]) / (high[0] - low[0])) * (high[1] - low[1]);
}
