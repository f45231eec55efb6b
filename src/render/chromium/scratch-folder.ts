import { existsSync, mkdtempSync, readdirSync, readlinkSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A private folder for this process. Page processes end by SIGKILL, so each clears away what the dead ones left. */
export function makeScratchFolder(parent: string = tmpdir()): string {
  // Containers may share the parent, and a process id means something only in its own namespace.
  const prefix = `webkeyer-page-${readlinkSync("/proc/self/ns/pid").replace(/\D/g, "")}-`;
  for (const name of readdirSync(parent)) {
    if (!name.startsWith(prefix) || existsSync(`/proc/${Number.parseInt(name.slice(prefix.length), 10)}`)) continue;
    // It may be another user's.
    rm(join(parent, name), { recursive: true, force: true }).catch(() => {});
  }
  return mkdtempSync(join(parent, `${prefix}${process.pid}-`));
}
