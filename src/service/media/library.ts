import { stat } from "node:fs/promises";
import { join } from "node:path";
import type { Cancel, Clock } from "../../base/clock.ts";
import { Fault } from "../../base/fault.ts";
import type { FileFacts, MediaEntry } from "../../scene/replies.ts";
import { typeByEnding } from "../../scene/shorthand.ts";
import { type Folders, isLocal } from "../folders.ts";
import { listMediaFiles, type MediaFile } from "../site/media-files.ts";
import { MediaCache } from "./cache.ts";
import { MediaReader } from "./reader.ts";

/** How long a listing waits for the files that have not been read yet. */
const LISTING_SECONDS = 3;
const SAVE_SECONDS = 2;

function isMedia(name: string): boolean {
  return ["media", "image"].includes(typeByEnding(name) ?? "") || /\.gif$/i.test(name);
}

function entryOf({ url, stats }: MediaFile, facts: FileFacts | undefined): MediaEntry {
  return {
    type: typeByEnding(url) === "image" ? "image" : "media",
    url,
    bytes: stats.size,
    modified: stats.mtime.toISOString(),
    ...(facts ?? { pending: true }),
    thumbnail: facts?.width ? `/v1/thumbnail?url=${encodeURIComponent(url)}` : undefined,
  };
}

/** The clips and images in the media folders, with what each holds. Nothing is read until somebody asks. */
export class MediaLibrary {
  readonly reader: MediaReader;
  private opened: Promise<MediaCache> | undefined;
  private cancelSave: Cancel | undefined;

  constructor(
    private readonly dataFolder: string,
    private readonly mediaFolders: string[],
    private readonly context: { clock: Clock; folders: Folders },
  ) {
    this.reader = new MediaReader(context.clock);
  }

  /** Files that are not read in time are `pending`, and the reading goes on. */
  async list(): Promise<MediaEntry[]> {
    const { clock } = this.context;
    const [cache, files] = await Promise.all([this.cache, listMediaFiles(this.mediaFolders, isMedia)]);
    cache.tidy(files, clock.date());
    const read = new Map<MediaFile, FileFacts>();
    const reading = files.map(async (file) => read.set(file, await this.factsOf(cache, file, "idle")));
    await clock.withDeadline(Promise.all(reading), LISTING_SECONDS, () => {});
    void cache.save();
    return files.map((file) => entryOf(file, read.get(file)));
  }

  async describe(url: string): Promise<MediaEntry> {
    const file = await this.find(url);
    return entryOf(file, await this.factsOf(await this.cache, file, "urgent"));
  }

  /** As JPEG. */
  async thumbnail(url: string): Promise<Uint8Array> {
    const [cache, file] = [await this.cache, await this.find(url)];
    const { width, error = "it has no picture" } = await this.factsOf(cache, file, "urgent");
    if (!width) throw new Fault("not-found", `${url} has no thumbnail: ${error}`);
    const kept = await cache.thumbnailOf(file);
    if (kept) return kept;
    const bytes = await this.reader.ask("drawThumbnail", file.path, "urgent").catch(({ kind, message }: Fault) => {
      throw new Fault(kind === "invalid" ? "not-found" : kind, `${url} has no thumbnail: ${message}`);
    });
    await cache.keepThumbnail(file, bytes);
    return bytes;
  }

  async close(): Promise<void> {
    await this.reader.close();
    this.cancelSave?.();
    await (await this.opened)?.save();
  }

  private get cache(): Promise<MediaCache> {
    this.opened ??= MediaCache.open(join(this.dataFolder, "cache", "media"));
    return this.opened;
  }

  private async find(url: string): Promise<MediaFile> {
    try {
      if (!isLocal({ type: "image", url })) throw new Error(`${url} is not a file in the media folders`);
      const path = this.context.folders.locate({ type: "image", url }).url;
      return { url, path, stats: await stat(path) };
    } catch (error) {
      throw new Fault("not-found", Fault.from(error).message);
    }
  }

  private async factsOf(cache: MediaCache, file: MediaFile, queue: "urgent" | "idle"): Promise<FileFacts> {
    // A manifest only names other files.
    const known = /\.(m3u8|mpd)$/i.test(file.url) ? {} : cache.factsOf(file);
    if (known) return known;
    let facts: FileFacts;
    try {
      facts = await this.reader.ask("describeFile", file.path, queue);
    } catch (error) {
      const { kind, message } = Fault.from(error);
      facts = { error: message };
      if (kind !== "invalid") return facts;
    }
    cache.keepFacts(file, facts);
    this.cancelSave ??= this.context.clock.after(SAVE_SECONDS, () => {
      this.cancelSave = undefined;
      void cache.save();
    });
    return facts;
  }
}
