import { existsSync, mkdtempSync, readlinkSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Sockets are made in the folder, and the whole path of one must fit in 107 bytes. */
const LONGEST_PARENT = 30;
/** The page that this one replaces is often still there when it starts. */
const SECOND_SWEEP_SECONDS = 5;

async function sweep(parent: string, prefix: string): Promise<void> {
  for (const name of await readdir(parent).catch(() => [])) {
    if (!name.startsWith(prefix) || existsSync(`/proc/${Number.parseInt(name.slice(prefix.length), 10)}`)) continue;
    // It may be another user's.
    await rm(join(parent, name), { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}

/** A private folder for this process. Page processes end by SIGKILL, so each clears away what the dead ones left. */
export function makeScratchFolder(parent: string = tmpdir().length > LONGEST_PARENT ? "/tmp" : tmpdir()): string {
  // Containers may share the parent, and a process id means something only in its own namespace.
  const namespace = Number(readlinkSync("/proc/self/ns/pid").replace(/\D/g, ""));
  const prefix = `webkeyer-${namespace.toString(36)}-`;
  for (const seconds of [0, SECOND_SWEEP_SECONDS]) setTimeout(sweep, seconds * 1000, parent, prefix);
  return mkdtempSync(join(parent, `${prefix}${process.pid}-`));
}
