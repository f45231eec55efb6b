import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const made: string[] = [];

afterAll(() => {
  for (const folder of made) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

/** A new empty folder, removed when the test file is done. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "webkeyer-test-"));
  made.push(folder);
  return folder;
}
