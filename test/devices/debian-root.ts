import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { packageRoot } from "../../src/base/paths.ts";

/** The path of the Debian 13 root. `npm run test:devices` has made it, or else this takes minutes. */
export async function debianRoot() {
  return (await promisify(execFile)(join(packageRoot, "scripts/debian-root"), { maxBuffer: 1 << 26 })).stdout.trim();
}

/** What `bwrap` takes to run a program of that root, with `folder` as its /mnt. */
export const insideRoot = (root: string, folder: string) => [
  "--die-with-parent",
  "--ro-bind",
  root,
  "/",
  "--dev",
  "/dev",
  "--proc",
  "/proc",
  "--bind",
  folder,
  "/mnt",
];
