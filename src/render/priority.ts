import { writeFileSync } from "node:fs";
import { core } from "../gst/library.ts";

const setPriority = core("int setpriority(int, uint, int)");
const PROCESS_GROUP = 1;
const NICENESS = 10;

/** Puts this page, with its browser's processes, behind channels: on a busy machine pages lose frames first. */
export function yieldToChannels(): void {
  setPriority(PROCESS_GROUP, 0, NICENESS);
  try {
    // Where the kernel shares the CPU out by session, only the session's own niceness counts.
    writeFileSync("/proc/self/autogroup", String(NICENESS));
  } catch {
    // This kernel does not.
  }
}
