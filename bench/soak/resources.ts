import { descriptorsOf, familyOf, megabytes, total } from "../support/processes.ts";
import type { Checks } from "./checks.ts";

export type Resources = Record<
  "megabytes" | "lastingMegabytes" | "sharedMegabytes" | "descriptors" | "threads" | "processes",
  number
>;

const WARM_UP = 1 / 6;
/** Pages come and go all the time, so counts swing by whole processes from one sample to the next. */
const GROWTH_ALLOWED = 0.05;

export function sampleResources(service: number): Resources {
  const family = familyOf(service);
  const lasting = family.filter(({ pid, command }) => pid === service || /node .*channel\.js/.test(command));
  return {
    megabytes: Math.round(total(family, ({ pid }) => megabytes(pid))),
    lastingMegabytes: Math.round(total(lasting, ({ pid }) => megabytes(pid, "Pss_Anon"))),
    sharedMegabytes: Math.round(total(family, ({ pid }) => megabytes(pid, "Pss_Shmem"))),
    descriptors: total(family, ({ pid }) => descriptorsOf(pid).length),
    threads: total(family, ({ threads }) => threads),
    processes: family.length,
  };
}

const NAMES: Record<keyof Resources, string> = {
  megabytes: "memory of all processes, MB",
  lastingMegabytes: "heaps of the service and the channel, MB",
  sharedMegabytes: "shared memory, MB",
  descriptors: "descriptors",
  threads: "threads",
  processes: "processes",
};

/** Compares the first third after the warm-up with the last third. */
export function checkResources(samples: Resources[], checks: Checks): void {
  const warm = samples.slice(Math.floor(samples.length * WARM_UP));
  const third = Math.ceil(warm.length / 3);
  for (const [key, name] of Object.entries(NAMES) as [keyof Resources, string][]) {
    const [early = 0, late = 0] = [warm.slice(0, third), warm.slice(-third)].map(
      (part) => total(part, (sample) => sample[key]) / part.length,
    );
    checks.report(
      late < early * (1 + GROWTH_ALLOWED),
      `${name}: ${early.toFixed(1)} to ${late.toFixed(1)} (${((late / early - 1) * 100).toFixed(1)}%)`,
    );
  }
}
