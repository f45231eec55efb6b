import { monotonicNow, sleep } from "../../src/base/time.ts";
import { familyOf, megabytes, total } from "./processes.ts";

export interface Timing {
  warmUp: number;
  windows: number;
  seconds: number;
}

export interface Load {
  /** The median of the windows. */
  cores: number;
  /** PSS of all processes, at the end. */
  megabytes: number;
  /** The time that the windows took together. */
  seconds: number;
}

export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)] ?? Number.NaN;
}

/** Measures a process and all under it. Warming up is the caller's to do. */
export async function measureLoad(pid: number, { windows, seconds }: Timing): Promise<Load> {
  const read = (): { time: number; cpu: number } => ({
    time: monotonicNow(),
    cpu: total(familyOf(pid), (each) => each.cpuSeconds),
  });
  const began = read();
  const cores: number[] = [];
  let before = began;
  while (cores.length < windows) {
    await sleep(seconds);
    const after = read();
    cores.push((after.cpu - before.cpu) / (after.time - before.time));
    before = after;
  }
  return {
    cores: percentile(cores, 0.5),
    megabytes: total(familyOf(pid), (each) => megabytes(each.pid)),
    seconds: before.time - began.time,
  };
}
