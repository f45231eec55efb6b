import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../files/write-atomically.ts";
import type { PlaylistType } from "../programme.ts";

/** A segment that is in the playlist. */
export type Listed<Entry> = Entry & { number: number; files: string[] };

const pathOf = (folder: string, type: PlaylistType): string => join(folder, `.${type}.json`);

/** What the playlist in `folder` was last made from; nothing if there is none. */
export function readListing<Entry>(folder: string, type: PlaylistType): Promise<Listed<Entry>[]> {
  return readFile(pathOf(folder, type), "utf8")
    .then(JSON.parse)
    .catch(() => []);
}

export function writeListing<Entry>(folder: string, type: PlaylistType, listed: Listed<Entry>[]): Promise<void> {
  return writeAtomically(pathOf(folder, type), JSON.stringify(listed));
}
