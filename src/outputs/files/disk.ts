import { mkdir, statfs } from "node:fs/promises";
import { Fault, messageOf } from "../../base/fault.ts";
import { PipelineError } from "../../gst/pipeline.ts";

/** With less than this free, a new file would fail within moments and only leave a stub. */
const LEAST_ROOM = 256 * 1024;
const NO_SPACE_LEFT = 14;
const FULL = "the disk is full";

const MAY_PASS: Record<string, string> = {
  ENOSPC: FULL,
  EDQUOT: `${FULL} (the quota is used up)`,
  EFBIG: "the file has reached the system's size limit",
};
const WILL_NOT_PASS: Record<string, string> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EEXIST: "a part of its path is not a folder",
  ENAMETOOLONG: "its name is too long",
};

/** Says in plain words why writing to `path` failed, be it in Node or in a sink. */
export function writeFault(error: unknown, path: string): Fault {
  const cannot = `cannot write ${path}`;
  if (error instanceof PipelineError) {
    const full = error.domain.includes("resource") && error.code === NO_SPACE_LEFT;
    const cause = error.elementType === "GstFdSink" ? error.debug.split(": ").at(-1) : error.message;
    return new Fault("unavailable", `${cannot}: ${full ? FULL : cause}`);
  }
  if (error instanceof Fault) return error;
  const code = (error as NodeJS.ErrnoException).code ?? "";
  if (WILL_NOT_PASS[code]) return new Fault("invalid", `${cannot}: ${WILL_NOT_PASS[code]}`, "path");
  return new Fault("unavailable", `${cannot}: ${MAY_PASS[code] ?? messageOf(error)}`);
}

/** Makes a folder if need be, and checks that its disk has room. */
export async function prepareFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  const { bavail, bsize, blocks } = await statfs(folder);
  // Some network and virtual file systems give no size at all.
  if (blocks > 0 && bavail * bsize < LEAST_ROOM) throw Object.assign(new Error(FULL), { code: "ENOSPC" });
}
