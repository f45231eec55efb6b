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
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
    const visits = entries.map(async (entry) => {
      const url = prefix + entry.name;
      if (entry.name.startsWith(".") || entry.name === "node_modules" || files.has(url)) return;
      if (entry.isFile() && !wanted(entry.name)) return;
      const named = join(folder, entry.name);
      const path = entry.isSymbolicLink() ? await realpath(named).catch(() => undefined) : named;
      if (!path || above.includes(path) || (entry.isSymbolicLink() && !(await isInFolders(folders, path)))) return;
      const stats = await stat(path).catch(() => undefined);
      if (stats?.isDirectory()) await walk(path, `${url}/`, [...above, path]);
      else if (stats?.isFile() && wanted(entry.name)) files.set(url, { url, path, stats });
    });
    await Promise.all(visits);
  }

  for (const folder of folders) {
    const real = await realpath(folder).catch(() => folder);
    await walk(real, "", [real]);
  }
  return [...files.values()].sort((a, b) => a.url.localeCompare(b.url));
}
