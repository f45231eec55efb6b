import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { Fault, messageOf } from "../../base/fault.ts";
import { decodeText } from "../../base/text.ts";
import { decodeAs } from "../site/code-page.ts";
import { findFile, pathInAnyCase } from "../site/files.ts";
import { listMediaFiles } from "../site/media-files.ts";

const ENDING = ".ftd";
/** Leaves room for the ending in a file's name. */
const LONGEST_PART_BYTES = 250;
const LONGEST_NAME = 1024;

function isName(name: string): boolean {
  const isPart = (part: string): boolean =>
    /^[^.\p{Cc}]\P{Cc}*$/u.test(part) && part !== "node_modules" && Buffer.byteLength(part) <= LONGEST_PART_BYTES;
  return name.length <= LONGEST_NAME && name.split(/[/\\]/).every(isPart);
}

/** Templates' data, kept by name. The files are those of CasparCG's data folder, and a name matches in any case. */
export class Datasets {
  constructor(readonly folder: string) {}

  async list(): Promise<string[]> {
    const files = await listMediaFiles([this.folder], (name) => name.toLowerCase().endsWith(ENDING));
    return files.map(({ url }) => url.slice(0, -ENDING.length));
  }

  async has(name: string): Promise<boolean> {
    return (await this.find(name)) !== undefined;
  }

  async read(name: string): Promise<string> {
    const bytes = await readFile(await this.require(name));
    try {
      return decodeText(bytes);
    } catch (error) {
      // CasparCG, too, takes a file with no byte-order mark for Western text.
      const western = bytes[0] === 0xef || bytes.includes(0) ? undefined : decodeAs("windows-1252", bytes);
      if (western) return western;
      throw new Fault("conflict", `the dataset "${name}" cannot be read: ${messageOf(error)}`);
    }
  }

  /** Resolves when it would outlast a power cut. */
  async write(name: string, data: string): Promise<void> {
    if (!isName(name))
      throw new Fault(
        "invalid",
        `"${name}" is no dataset's name: that is a relative path, with no part that starts with a dot`,
      );
    if (data.includes("\0")) throw new Fault("invalid", "a dataset is text, with no zero character", "data");
    const path = (await this.find(name)) ?? (await this.newPathOf(name));
    const partial = join(this.folder, `.${randomUUID()}`);
    try {
      await mkdir(dirname(path), { recursive: true });
      // Without the mark, CasparCG would read it as Latin-1.
      await writeFile(partial, `\ufeff${data}`, { flush: true });
      await rename(partial, path);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      throw new Fault("unavailable", `cannot store the dataset "${name}": ${messageOf(error)}`);
    }
  }

  async remove(name: string): Promise<void> {
    await rm(await this.require(name), { force: true });
  }

  private pathOf(name: string): string {
    return join(this.folder, name.replaceAll("\\", "/") + ENDING);
  }

  private async newPathOf(name: string): Promise<string> {
    const path = this.pathOf(name);
    return join(await pathInAnyCase(dirname(path)), basename(path));
  }

  private async find(name: string): Promise<string | undefined> {
    return isName(name) ? (await findFile([this.folder], this.pathOf(name)))?.path : undefined;
  }

  private async require(name: string): Promise<string> {
    const path = await this.find(name);
    if (path) return path;
    throw new Fault("not-found", `there is no dataset "${name}"`);
  }
}
