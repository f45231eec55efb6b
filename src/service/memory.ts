import { readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";

interface Kin {
  parent: number;
  session: number;
  /** A process takes its session just after it starts, so only a second reading is kept. */
  settled: boolean;
}

let known = new Map<number, Kin>();

/** Reading every process of the machine each time would be most of an idle service's work. */
function readKin(): Map<number, Kin> {
  const kin = new Map<number, Kin>();
  for (const pid of readdirSync("/proc").map(Number).filter(Number.isInteger)) {
    const before = known.get(pid);
    const stat = before?.settled ? "" : readQuietly(`/proc/${pid}/stat`);
    const [, parent, , session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ", 4);
    if (session) kin.set(pid, { parent: Number(parent), session: Number(session), settled: before !== undefined });
    else if (before?.settled) kin.set(pid, before);
  }
  known = kin;
  return kin;
}

/** A process and everything under it: its descendants, and the orphans of its session. */
export function families(leaders: number[]): Map<number, number[]> {
  const kin = readKin();
  const result = new Map(leaders.map((leader): [number, number[]] => [leader, []]));
  for (const pid of kin.keys()) {
    // A reused id could make a circle of parents.
    for (let at = kin.get(pid), depth = 0; at && depth < 32; at = kin.get(at.parent), depth++) {
      const family = result.get(at.session);
      family?.push(pid);
      if (family) break;
    }
  }
  return result;
}

/** A process may end between being listed and being read. */
function readQuietly(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

function bytesOf(text: string, field: RegExp): number {
  return [...text.matchAll(field)].reduce((sum, [, kilobytes]) => sum + Number(kilobytes) * 1024, 0);
}

/** Counts shared pages in full, so it is never below `proportionalBytes`, and it is far cheaper to read. */
export function residentBytes(pids: number[]): number {
  return bytesOf(pids.map((pid) => readQuietly(`/proc/${pid}/status`)).join(""), /^Vm(?:RSS|Swap):\s+(\d+)/gm);
}

/** PSS, with what is swapped out. */
export async function proportionalBytes(pids: number[]): Promise<number> {
  const rollups = pids.map((pid) => readFile(`/proc/${pid}/smaps_rollup`, "latin1").catch(() => ""));
  return bytesOf((await Promise.all(rollups)).join(""), /^(?:Swap)?Pss:\s+(\d+)/gm);
}
