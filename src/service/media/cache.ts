import { createHash } from "node:crypto";
import { mkdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../../outputs/files/write-atomically.ts";
import type { FileFacts } from "../../scene/replies.ts";
import { DAY_MS } from "../../scene/time-zone.ts";
import type { FoundFile } from "../site/files.ts";

/** What is known of a file that has gone is kept this long, since its disk may only be unplugged. */
const KEEP_MS = 7 * DAY_MS;

interface Entry {
  version: string;
  facts: FileFacts;
  missingSince?: number;
}

function versionOf({ stats }: FoundFile): string {
  return `${stats.size}-${stats.mtimeMs}`;
}

/** The facts and thumbnails of media files, on disk. Losing it, or having no room for it, only costs time. */
export class MediaCache {
  private changed = false;
  private saving = Promise.resolve();

  private constructor(
    private readonly folder: string,
    /** By real path. */
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(folder: string): Promise<MediaCache> {
    try {
      const entries: [string, Entry][] = JSON.parse(await readFile(join(folder, "index.json"), "utf8"));
      return new MediaCache(folder, new Map(entries.filter(([, { version, facts }]) => version && facts)));
    } catch {
      return new MediaCache(folder, new Map());
    }
  }

  factsOf(file: FoundFile): FileFacts | undefined {
    const entry = this.entries.get(file.path);
    return entry?.version === versionOf(file) ? entry.facts : undefined;
  }

  keepFacts(file: FoundFile, facts: FileFacts): void {
    if (!this.factsOf(file)) this.forget(file.path);
    this.entries.set(file.path, { version: versionOf(file), facts });
    this.changed = true;
  }

  thumbnailOf(file: FoundFile): Promise<Uint8Array | undefined> {
    return readFile(this.thumbnailPath(file.path, versionOf(file))).catch(() => undefined);
  }

  keepThumbnail(file: FoundFile, bytes: Uint8Array): Promise<void> {
    return this.write(this.thumbnailPath(file.path, versionOf(file)), bytes);
  }

  /** Forgets the files that have long been missing from `all`. */
  tidy(all: FoundFile[], date: number): void {
    const present = new Set(all.map(({ path }) => path));
    for (const [path, entry] of this.entries) {
      const missingSince = present.has(path) ? undefined : (entry.missingSince ?? date);
      this.changed ||= missingSince !== entry.missingSince;
      entry.missingSince = missingSince;
      if (date - (missingSince ?? date) > KEEP_MS) this.forget(path);
    }
  }

  save(): Promise<void> {
    this.saving = this.saving.then(async () => {
      if (!this.changed) return;
      this.changed = false;
      await this.write(join(this.folder, "index.json"), JSON.stringify([...this.entries]));
    });
    return this.saving;
  }

  private forget(path: string): void {
    const entry = this.entries.get(path);
    if (!entry) return;
    this.entries.delete(path);
    this.changed = true;
    rm(this.thumbnailPath(path, entry.version), { force: true }).catch(() => {});
  }

  private thumbnailPath(path: string, version: string): string {
    return join(this.folder, `${createHash("sha1").update(`${version} ${path}`).digest("hex")}.jpg`);
  }

  private write(path: string, content: string | Uint8Array): Promise<void> {
    return mkdir(this.folder, { recursive: true })
      .then(() => writeAtomically(path, content))
      .catch(() => {});
  }
}
