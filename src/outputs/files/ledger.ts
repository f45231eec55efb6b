import type { Stats } from "node:fs";
import { appendFile, type FileHandle, lstat, mkdir, readFile, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { writeAtomically } from "./write-atomically.ts";

interface Entry {
  path: string;
  index: number;
  /** Tells the file from another that has since taken its name. */
  identity: string;
}

function identityOf({ ino, birthtimeMs }: Stats): string {
  return `${ino}:${birthtimeMs}`;
}

function parseLine(line: string): Entry[] {
  try {
    return [JSON.parse(line)];
  } catch {
    // A crash or a full disk can cut a line short.
    return [];
  }
}

/** The files that an output has written itself, kept over restarts, so that `maxFiles` deletes no others. */
export class Ledger {
  private lines = Number.POSITIVE_INFINITY;

  private constructor(
    private readonly file: string,
    private readonly entries: Entry[],
    private readonly maxFiles: number,
  ) {}

  /** `isOurs` leaves out what was written under an earlier `path`. */
  static async open(folder: string, maxFiles: number, isOurs: (entry: Entry) => boolean): Promise<Ledger> {
    const file = join(folder, ".files.jsonl");
    const text = await readFile(file, "utf8").catch(() => "");
    return new Ledger(file, text.split("\n").flatMap(parseLine).filter(isOurs), maxFiles);
  }

  get nextIndex(): number {
    return (this.entries.at(-1)?.index ?? -1) + 1;
  }

  /** Notes a new file, and deletes the oldest that are now too many. */
  async add({ path, index, handle }: { path: string; index: number; handle: FileHandle }): Promise<void> {
    const entry = { path, index, identity: identityOf(await handle.stat()) };
    this.entries.push(entry);
    for (const old of this.entries.splice(0, Math.max(0, this.entries.length - this.maxFiles))) {
      const found = await lstat(old.path).catch(() => undefined);
      if (found && old.path !== path && identityOf(found) === old.identity) await rm(old.path, { force: true });
    }
    if (++this.lines <= 2 * this.maxFiles) return appendFile(this.file, `${JSON.stringify(entry)}\n`);
    await mkdir(dirname(this.file), { recursive: true });
    await writeAtomically(this.file, this.entries.map((each) => `${JSON.stringify(each)}\n`).join(""));
    this.lines = this.entries.length;
  }
}
