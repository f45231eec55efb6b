import type { Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, sep } from "node:path";

export interface FoundFile {
  /** With every symbolic link resolved. */
  path: string;
  stats: Stats;
}

const nothing = (): undefined => undefined;

/** Templates made on Windows or macOS name their files in any case, and in either Unicode form. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}

async function realPathInAnyCase(path: string): Promise<string | undefined> {
  const exact = await realpath(path).catch(nothing);
  if (exact || path === dirname(path)) return exact;
  const parent = await realPathInAnyCase(dirname(path));
  if (!parent) return undefined;
  const names = await readdir(parent).catch(nothing);
  const name = names?.find((candidate) => foldName(candidate) === foldName(basename(path)));
  return name && realpath(join(parent, name)).catch(nothing);
}

/** Where a new file goes: into those of its folders that exist, whatever their case. */
export async function pathInAnyCase(path: string): Promise<string> {
  return (await realPathInAnyCase(path)) ?? join(await pathInAnyCase(dirname(path)), basename(path));
}

/** Whether a real path is one of the folders, or lies under one. */
export async function isInFolders(folders: string[], path: string): Promise<boolean> {
  const roots = await Promise.all(folders.map((folder) => realpath(folder).catch(nothing)));
  return roots.some((root) => root && join(path, sep).startsWith(join(root, sep)));
}

/** The regular file at `path`, or a folder's index.html, provided that it really lies in the folders. */
export async function findFile(folders: string[], path: string): Promise<FoundFile | undefined> {
  const real = await realPathInAnyCase(path);
  if (!real || !(await isInFolders(folders, real))) return undefined;
  const stats = await stat(real).catch(nothing);
  if (stats?.isDirectory() && basename(path) !== "index.html") return findFile(folders, join(real, "index.html"));
  return stats?.isFile() ? { path: real, stats } : undefined;
}

/** Follows a root-relative link. A page's root is unknown, so it is the nearest folder above that has the file. */
export async function findFromRoot(folders: string[], from: string, link: string): Promise<FoundFile | undefined> {
  const found = await findFile(folders, join(from, link));
  return found || from === dirname(from) ? found : findFromRoot(folders, dirname(from), link);
}
