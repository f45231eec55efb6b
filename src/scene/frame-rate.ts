/** An exact frame rate: `num / den` frames a second. */
export interface FrameRate {
  num: number;
  den: number;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

function reduced(num: number, den: number): FrameRate {
  const divisor = greatestCommonDivisor(num, den);
  return { num: num / divisor, den: den / divisor };
}

/** Reads `25`, `"25"` or `"30000/1001"`. 23.976, 29.97 and 59.94 mean the NTSC fractions. */
export function parseFrameRate(fps: number | string): FrameRate | undefined {
  const fraction = /^\s*([1-9]\d{0,6})\s*\/\s*([1-9]\d{0,6})\s*$/.exec(String(fps));
  if (fraction) return reduced(Number(fraction[1]), Number(fraction[2]));
  const rate = Number(fps);
  if (!(rate >= 0.001 && rate < 1e6)) return undefined;
  const ntsc = [24, 30, 48, 60, 120].find((whole) => Math.abs(rate - whole / 1.001) < 0.005);
  return ntsc ? { num: ntsc * 1000, den: 1001 } : reduced(Math.round(rate * 1000), 1000);
}

/** The exact rate of an `fps` that the schemas have accepted. */
export function frameRateOf(fps: number | string): FrameRate {
  const rate = parseFrameRate(fps);
  if (!rate) throw new RangeError(`${fps} is not a frame rate`);
  return rate;
}

export function framesPerSecond({ num, den }: FrameRate): number {
  return num / den;
}
