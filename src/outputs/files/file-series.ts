import type { Stats } from "node:fs";
import { type FileHandle, mkdir, open, readdir, rm } from "node:fs/promises";
import type { Attempt } from "../attempt.ts";
import { prepareFolder } from "./disk.ts";
import { Ledger } from "./ledger.ts";
import { NamePattern } from "./name-pattern.ts";

export interface OpenFile {
  path: string;
  index: number;
  runningTime: number;
  handle: FileHandle;
  kept?: Promise<void>;
}

/** Opens an output's files one after another, and tells of them. Only a stepped programme overwrites. */
export class FileSeries {
  private constructor(
    private readonly pattern: NamePattern,
    private readonly attempt: Attempt,
    private readonly ledger: Ledger | undefined,
    private nextIndex: number,
  ) {}

  static async open({ path, maxFiles }: { path: string; maxFiles?: number }, attempt: Attempt): Promise<FileSeries> {
    const pattern = new NamePattern(path);
    await prepareFolder(pattern.folder);
    if (attempt.programme.stepped) return new FileSeries(pattern, attempt, undefined, 0);

    const ledger = maxFiles
      ? await Ledger.open(attempt.around.folder, maxFiles, (entry) => pattern.pathOf(entry.index) === entry.path)
      : undefined;
    // Numbers go on from the highest, so that names sort by time even when earlier files have gone.
    const names = pattern.numbered ? await readdir(pattern.folder) : [];
    const next = names.reduce(
      (most, name) => Math.max(most, (pattern.indexOf(name) ?? -1) + 1),
      ledger?.nextIndex ?? 0,
    );
    return new FileSeries(pattern, attempt, ledger, next);
  }

  async create(runningTime: number): Promise<OpenFile> {
    await mkdir(this.pattern.folder, { recursive: true });
    const file = { ...(await this.openFreeName()), runningTime };
    const { path, index } = file;
    this.attempt.shown.path = path;
    this.attempt.around.report({ type: "file.opened", data: { path, index, runningTime } });
    return file;
  }

  /** Counts a file towards `maxFiles`. It must have content, lest a full disk push good files out for empty ones. */
  keep(file: OpenFile): Promise<void> | undefined {
    file.kept ??= this.ledger?.add(file);
    return file.kept;
  }

  /** A file that nothing could be written to is removed. */
  async close(file: OpenFile, duration: number): Promise<void> {
    const { handle, kept: _, ...mark } = file;
    let stats: Stats;
    try {
      stats = await handle.stat();
      if (stats.size > 0) await this.keep(file);
    } finally {
      await handle.close();
    }
    if (stats.isFile() && stats.size === 0) await rm(mark.path, { force: true });
    this.attempt.around.report({ type: "file.closed", data: { ...mark, duration, bytes: stats.size } });
  }

  private async openFreeName(): Promise<Omit<OpenFile, "runningTime">> {
    for (;;) {
      const index = this.nextIndex++;
      const path = this.pattern.pathOf(index);
      try {
        return { path, index, handle: await open(path, this.attempt.programme.stepped ? "w+" : "wx+") };
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
      }
    }
  }
}
