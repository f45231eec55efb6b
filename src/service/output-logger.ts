import type { Logger } from "pino";
import type { Origin } from "./events.ts";
import type { Secrets } from "./secrets.ts";

const LINES_A_MINUTE = 120;
const LONGEST_LINE = 2000;

/** Logs what a child prints: redacted, and not so much that a chatty library fills the disk. */
export function outputLogger(
  { log, secrets }: { log: Logger; secrets: Secrets },
  origin: Origin,
): (line: string) => void {
  let minute = 0;
  let lines = 0;
  return (line) => {
    const now = Math.floor(Date.now() / 60_000);
    if (now !== minute) [minute, lines] = [now, 0];
    const level = ++lines <= LINES_A_MINUTE ? "info" : "debug";
    if (line.trim() && log.isLevelEnabled(level)) log[level](origin, secrets.redact(line).slice(0, LONGEST_LINE));
  };
}
