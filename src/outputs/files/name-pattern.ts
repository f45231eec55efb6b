import { join, parse } from "node:path";

/** `%05d` or `%d`, but not the `%d` in "100%done". Any other `%` is just a character. */
const NUMBER = /%(0\d{1,2})d|%d(?![a-z])/;

/** The names of an output's files. A path with no number in it is followed by `name-1.mp4`, `name-2.mp4` and so on. */
export class NamePattern {
  readonly folder: string;
  readonly numbered: boolean;
  private readonly before: string;
  private readonly after: string;
  private readonly digits: number;

  constructor(readonly path: string) {
    const { dir, base, name, ext } = parse(path);
    const number = NUMBER.exec(base);
    this.folder = dir;
    this.numbered = number !== null;
    this.before = number ? base.slice(0, number.index) : `${name}-`;
    this.after = number ? base.slice(number.index + number[0].length) : ext;
    this.digits = Number(number?.[1] ?? 0);
  }

  pathOf(index: number): string {
    if (!this.numbered && index === 0) return this.path;
    return join(this.folder, this.before + String(index).padStart(this.digits, "0") + this.after);
  }

  /** The number in a file's name, if the name is one of this pattern's. */
  indexOf(name: string): number | undefined {
    const digits = name.slice(this.before.length, name.length - this.after.length);
    return /^\d{1,12}$/.test(digits) && this.pathOf(Number(digits)) === join(this.folder, name)
      ? Number(digits)
      : undefined;
  }
}
