import { readdirSync, readFileSync, readlinkSync } from "node:fs";

const TICKS_PER_SECOND = 100;

export interface ProcessFacts {
  pid: number;
  parent: number;
  command: string;
  /** With that of children that have ended. */
  cpuSeconds: number;
  threads: number;
}

/** A process may end at any moment while it is being read. */
function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function readProcess(pid: string): ProcessFacts[] {
  const [, rest] = /^\d+ \(.*\) (.*)$/s.exec(orElse(() => readFileSync(`/proc/${pid}/stat`, "utf8"), "")) ?? [];
  if (!rest || rest.startsWith("Z")) return [];
  const fields = rest.split(" ").map(Number);
  const command = orElse(() => readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " "), "");
  const cpuSeconds = fields.slice(11, 15).reduce((sum, ticks) => sum + ticks) / TICKS_PER_SECOND;
  return [{ pid: Number(pid), parent: fields[1] ?? 0, command, cpuSeconds, threads: fields[17] ?? 0 }];
}

/** A process and all under it. */
export function familyOf(root: number): ProcessFacts[] {
  const all = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap(readProcess);
  const family = all.filter(({ pid }) => pid === root);
  for (const member of family) family.push(...all.filter(({ parent }) => parent === member.pid));
  return family;
}

export function total<T>(items: T[], amount: (item: T) => number): number {
  return items.reduce((sum, item) => sum + amount(item), 0);
}

/** A line of `smaps_rollup`, such as `Pss` or `Pss_Shmem`. */
export function megabytes(pid: number, line = "Pss"): number {
  const rollup = orElse(() => readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"), "");
  return Number(new RegExp(`^${line}: +(\\d+)`, "m").exec(rollup)?.[1] ?? 0) / 1024;
}

export function descriptorsOf(pid: number): string[] {
  return orElse(() => readdirSync(`/proc/${pid}/fd`), []).map((fd) =>
    orElse(() => readlinkSync(`/proc/${pid}/fd/${fd}`), ""),
  );
}
