import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findPackageRoot(folder: string): string {
  if (existsSync(join(folder, "package.json")) || folder === dirname(folder)) return folder;
  return findPackageRoot(dirname(folder));
}

/** The folder with `package.json`, `native/` and `examples/`. */
export const packageRoot: string = findPackageRoot(dirname(fileURLToPath(import.meta.url)));

/** The bundles that `scripts/build.js` makes. */
export const distFolder: string = join(packageRoot, "dist");

/** What can be made again goes here, since the package's own folder may be read-only. */
export function cacheFolder(): string {
  return process.env.WEBKEYER_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "webkeyer");
}
