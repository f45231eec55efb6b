import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { OutputOf } from "../../scene/output.ts";
import { prepareFolder } from "../files/disk.ts";
import { writeAtomically } from "../files/write-atomically.ts";
import { type Listed, readListing, writeListing } from "./listing.ts";

/** A stream's name, then a number or a time that goes up. */
const SEGMENT_NAME = /^([a-z]+\d*)-(\d+)\.(?:ts|m4s)$/;
/** An initialization segment: a stream's name, then a digest. */
const HEADER_NAME = /^([a-z]+\d*)-([\da-f]{8})\.mp4$/;

type Limits = Pick<OutputOf<"hls" | "dash">, "type" | "playlistLength" | "maxFiles">;

/** The folder of an HLS or DASH output: its segments, its playlist, and what it needs to go on after a restart. */
export class SegmentStore<Entry extends { headers?: string }> {
  /** The segments in the playlist, oldest first. */
  readonly listed: Listed<Entry>[] = [];
  nextNumber = 0;
  /** Each stream's files, oldest first. */
  private readonly onDisk = new Map<string, Set<string>>();
  private readonly type: Limits["type"];
  private readonly mostListed: number;
  private readonly mostKept: number;

  private constructor(
    private readonly folder: string,
    { type, playlistLength, maxFiles }: Limits,
  ) {
    this.type = type;
    // A player may still ask for a segment a whole playlist's time after it left the list (RFC 8216, 6.2.2).
    this.mostKept = (maxFiles ?? (playlistLength && 2 * playlistLength + 1)) || Number.POSITIVE_INFINITY;
    this.mostListed = Math.min(playlistLength || Number.POSITIVE_INFINITY, this.mostKept);
  }

  /** Takes up what an earlier run of the same `type` left. */
  static async open<Entry extends { headers?: string }>(folder: string, output: Limits): Promise<SegmentStore<Entry>> {
    await prepareFolder(folder);
    const store = new SegmentStore<Entry>(folder, output);
    const names = new Set(await readdir(folder));
    for (const name of [...names].sort((a, b) => a.length - b.length || (a < b ? -1 : 1))) store.noteFile(name);
    const earlier = await readListing<Entry>(folder, output.type);
    for (const entry of earlier) if (entry.files?.every((name) => names.has(name))) store.listed.push(entry);
    store.nextNumber = (earlier.at(-1)?.number ?? -1) + 1;
    return store;
  }

  /** Whether the playlist keeps every segment. */
  get listsAll(): boolean {
    return this.mostListed === Number.POSITIVE_INFINITY;
  }

  /** Writes initialization segments, and deletes those of the same streams that no listed segment needs. */
  async addHeaders(files: Record<string, Uint8Array>): Promise<void> {
    for (const [name, content] of Object.entries(files)) await this.write(name, content);
    if (this.mostKept === Number.POSITIVE_INFINITY) return;
    const streams = Object.keys(files).map((name) => HEADER_NAME.exec(name)?.[1]);
    for (const name of await readdir(this.folder)) {
      const [, stream, digest] = HEADER_NAME.exec(name) ?? [];
      const isNeeded = name in files || this.listed.some(({ headers }) => headers === digest);
      if (streams.includes(stream) && !isNeeded) await rm(join(this.folder, name), { force: true });
    }
  }

  /** Writes the files of segment `nextNumber`, and lists it. */
  async add(entry: Entry, files: Record<string, Uint8Array>): Promise<void> {
    for (const [name, content] of Object.entries(files)) await this.write(name, content);
    for (const name of Object.keys(files)) this.noteFile(name);
    this.listed.push({ ...entry, number: this.nextNumber++, files: Object.keys(files) });
    this.listed.splice(0, Math.max(0, this.listed.length - this.mostListed));
    await writeListing(this.folder, this.type, this.listed);
  }

  /** Deletes the files that another encoding left, which would otherwise stay for ever. */
  async clearAway(isStale: (name: string) => boolean): Promise<void> {
    const isKept = (name: string): boolean => this.mostKept === Number.POSITIVE_INFINITY && !name.endsWith(".m3u8");
    for (const name of await readdir(this.folder)) {
      if (isStale(name) && !isKept(name)) await rm(join(this.folder, name), { force: true });
    }
  }

  /** Writes the playlists, and only then deletes the segments that are too many. */
  async publish(playlists: Record<string, string>): Promise<void> {
    for (const [name, playlist] of Object.entries(playlists)) await this.write(name, playlist);
    for (const names of this.onDisk.values()) {
      for (const oldest of names) {
        if (names.size <= this.mostKept || this.listed[0]?.files.includes(oldest)) break;
        names.delete(oldest);
        await rm(join(this.folder, oldest), { force: true });
      }
    }
  }

  private write(name: string, content: string | Uint8Array): Promise<void> {
    return writeAtomically(join(this.folder, name), content);
  }

  private noteFile(name: string): void {
    const stream = SEGMENT_NAME.exec(name)?.[1];
    if (!stream || this.mostKept === Number.POSITIVE_INFINITY) return;
    const names = this.onDisk.get(stream) ?? new Set();
    names.delete(name);
    this.onDisk.set(stream, names.add(name));
  }
}
