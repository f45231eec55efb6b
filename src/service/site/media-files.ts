import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { type FoundFile, isInFolders } from "./files.ts";

export interface MediaFile extends FoundFile {
  /** The path from its media folder, as a source's `url` takes it. */
  url: string;
}

/** The files in the folders, by name. Where two folders have the same name, the first wins, as it does in a scene. */
export async function listMediaFiles(folders: string[], wanted: (name: string) => boolean): Promise<MediaFile[]> {
  const files = new Map<string, MediaFile>();

  async function walk(folder: string, prefix: string, above: string[]): Promise<void> {
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      const url = prefix + entry.name;
      if (entry.name.startsWith(".") || entry.name === "node_modules" || files.has(url)) continue;
      if (entry.isFile() && !wanted(entry.name)) continue;
      const path = await realpath(join(folder, entry.name)).catch(() => undefined);
      if (!path || above.includes(path) || (entry.isSymbolicLink() && !(await isInFolders(folders, path)))) continue;
      const stats = await stat(path).catch(() => undefined);
      if (stats?.isDirectory()) await walk(path, `${url}/`, [...above, path]);
      else if (stats?.isFile() && wanted(entry.name)) files.set(url, { url, path, stats });
    }
  }

  for (const folder of folders) await walk(folder, "", [await realpath(folder).catch(() => folder)]);
  return [...files.values()].sort((a, b) => a.url.localeCompare(b.url));
}
