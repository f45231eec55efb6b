import { readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";

/** A process and everything under it: its descendants, and the orphans of its session. */
export function families(leaders: number[]): Map<number, number[]> {
  const kin = new Map<number, { parent: number; session: number }>();
  for (const name of readdirSync("/proc").filter((entry) => /^\d+$/.test(entry))) {
    const stat = readQuietly(`/proc/${name}/stat`);
    const [, parent, , session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ", 4);
    if (session) kin.set(Number(name), { parent: Number(parent), session: Number(session) });
  }
  const result = new Map(leaders.map((leader): [number, number[]] => [leader, []]));
  for (const pid of kin.keys()) {
    for (let at = kin.get(pid); at; at = kin.get(at.parent)) {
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
