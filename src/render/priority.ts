import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { core } from "../gst/library.ts";

const setPriority = core("int setpriority(int, uint, int)");
const PROCESS_GROUP = 1;
/** Any further behind, a page at 60 fps misses frames while an encoder's threads have both of two cores. */
const NICENESS = { usual: 2, farBehind: 5 };
/** The share of its frames that a page must be missing for that to be no passing stall. */
const FAR_BEHIND = 1 / 3;

let applied: number | undefined;

/**
 * Puts this page, with its browser's processes, behind channels: on a busy machine pages lose frames first. One that is
 * losing many already goes further back, so that many such pages together still leave a channel what it needs.
 */
export function yieldToChannels(missedShare: number): void {
  const niceness = missedShare > FAR_BEHIND ? NICENESS.farBehind : NICENESS.usual;
  if (niceness === applied) return;
  applied = niceness;
  setPriority(PROCESS_GROUP, 0, niceness);
  try {
    // Where the kernel shares the CPU out by session, only the session's own niceness counts.
    writeFileSync("/proc/self/autogroup", String(niceness));
  } catch {
    // This kernel does not.
  }
}

/** The seconds that this page's processes have spent, in all, ready to run and waiting for a processor. */
export function secondsKeptWaiting(): number {
  let nanoseconds = 0;
  for (const pid of readdirSync("/proc").filter((name) => /^\d/.test(name))) {
    try {
      const group = /.*\) \S \d+ (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))?.[1];
      if (Number(group) !== process.pid) continue;
      nanoseconds += Number(readFileSync(`/proc/${pid}/schedstat`, "utf8").split(" ")[1]);
    } catch {
      // The process has ended, or this kernel does not count.
    }
  }
  return nanoseconds / 1e9;
}
