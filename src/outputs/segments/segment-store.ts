import { readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import type { OutputOf } from "../../scene/output.ts";
import { prepareFolder, writeAtomically } from "../files/disk.ts";

const SEGMENT_NAME = /^[a-z]+-(\d+)\.(ts|m4s)$/;

type Limits = Pick<OutputOf<"hls" | "dash">, "type" | "playlistLength" | "maxFiles">;

export function segmentName(stream: string, number: number, ending: string): string {
  return `${stream}-${String(number).padStart(6, "0")}.${ending}`;
}

/** The folder of an HLS or DASH output: its segments, its playlist, and what it needs to go on after a restart. */
export class SegmentStore<Entry> {
  /** The segments in the playlist, oldest first. */
  readonly listed: (Entry & { number: number })[] = [];
  nextNumber = 0;
  private readonly onDisk = new Map<number, string[]>();
  private readonly memory: string;
  private readonly mostListed: number;
  private readonly mostKept: number;

  private constructor(
    private readonly folder: string,
    { type, playlistLength, maxFiles }: Limits,
  ) {
    this.memory = join(folder, `.${type}.json`);
    // A player may still ask for a segment a whole playlist's time after it left the list (RFC 8216, 6.2.2).
    this.mostKept = (maxFiles ?? (playlistLength && 2 * playlistLength + 1)) || Number.POSITIVE_INFINITY;
    this.mostListed = Math.min(playlistLength || Number.POSITIVE_INFINITY, this.mostKept);
  }

  /** Takes up what an earlier run of the same `type` left. */
  static async open<Entry>(folder: string, output: Limits): Promise<SegmentStore<Entry>> {
    await prepareFolder(folder);
    const store = new SegmentStore<Entry>(folder, output);
    for (const name of await readdir(folder)) {
      const number = Number(SEGMENT_NAME.exec(name)?.[1] ?? -1);
      if (number >= 0) store.onDisk.set(number, [...(store.onDisk.get(number) ?? []), name]);
      store.nextNumber = Math.max(store.nextNumber, number + 1);
    }
    const earlier: SegmentStore<Entry>["listed"] = await readFile(store.memory, "utf8")
      .then(JSON.parse)
      .catch(() => []);
    if (earlier.every(({ number }) => store.onDisk.has(number))) for (const entry of earlier) store.listed.push(entry);
    // A segment that a crash kept out of the playlist was never seen, so its number is free.
    store.nextNumber = (store.listed.at(-1)?.number ?? store.nextNumber - 1) + 1;
    return store;
  }

  /** Whether the playlist keeps every segment. */
  get listsAll(): boolean {
    return this.mostListed === Number.POSITIVE_INFINITY;
  }

  write(name: string, content: string | Uint8Array): Promise<void> {
    return writeAtomically(join(this.folder, name), content);
  }

  /** Writes the files of segment `nextNumber`, and lists it. */
  async add(entry: Entry, files: Record<string, Uint8Array>): Promise<void> {
    for (const [name, content] of Object.entries(files)) await this.write(name, content);
    if (this.mostKept < Number.POSITIVE_INFINITY) this.onDisk.set(this.nextNumber, Object.keys(files));
    this.listed.push({ ...entry, number: this.nextNumber++ });
    this.listed.splice(0, Math.max(0, this.listed.length - this.mostListed));
    await writeAtomically(this.memory, JSON.stringify(this.listed));
  }

  /** Writes the playlist, and only then deletes the segments that are too many. */
  async publish(name: string, playlist: string): Promise<void> {
    await this.write(name, playlist);
    for (const [number, names] of this.onDisk) {
      if (number >= this.nextNumber - this.mostKept) continue;
      this.onDisk.delete(number);
      for (const old of names) await rm(join(this.folder, old), { force: true });
    }
  }
}
