import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Fault, messageOf } from "../../../base/fault.ts";
import { withDeadline } from "../../../base/time.ts";
import { Track } from "./track.ts";

const PATIENCE_SECONDS = 60;

export interface SoundHost {
  /** Has the page fetch a file. */
  download(url: string): Promise<Uint8Array>;
  leaveOut(what: string): void;
}

/** The files that a page's players play. */
export class Tracks {
  private readonly known = new Map<string, Track | undefined>();
  private folder: string | undefined;
  private files = 0;

  constructor(private readonly host: SoundHost) {}

  /** The sound at an address, decoded up to so many seconds; nothing if it cannot be had. */
  async upTo(url: string, seconds: number): Promise<Track | undefined> {
    try {
      if (!this.known.has(url)) this.known.set(url, await this.open(url));
      const track = this.known.get(url);
      return track && (await this.reach(track, seconds));
    } catch (error) {
      this.known.get(url)?.close();
      this.known.set(url, undefined);
      const name = url.startsWith("blob:")
        ? "a blob or a MediaSource"
        : url
            .replace(/[?#].*/s, "")
            .split("/")
            .pop();
      this.host.leaveOut(`${name}, which cannot be read: ${messageOf(error)}`);
      return undefined;
    }
  }

  close(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  /** A long file is best streamed. One that needs the page's cookies or its login, or a blob, must come whole. */
  private async open(url: string): Promise<Track> {
    const streamed = /^https?:/i.test(url) ? await this.decode(url).catch(() => undefined) : undefined;
    if (streamed) return streamed;
    const path = this.newPath();
    writeFileSync(path, await this.host.download(url));
    return this.decode(pathToFileURL(path).href);
  }

  private async decode(uri: string): Promise<Track> {
    const track = new Track(uri, this.newPath());
    try {
      return await this.reach(track, Number.MIN_VALUE);
    } catch (error) {
      track.close();
      throw error;
    }
  }

  private async reach(track: Track, seconds: number): Promise<Track> {
    await withDeadline(track.reach(seconds), PATIENCE_SECONDS, () => {
      throw new Fault("unavailable", `it did not come within ${PATIENCE_SECONDS} s`);
    });
    return track;
  }

  private newPath(): string {
    this.folder ??= mkdtempSync(join(tmpdir(), "webkeyer-sound-"));
    return join(this.folder, String(this.files++));
  }
}
