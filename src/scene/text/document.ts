import { Fault } from "../../base/fault.ts";
import { LIMITS } from "../limits.ts";

/** Data that was read from text, and still knows where its parts stood. */
export interface DataDocument {
  value: unknown;
  /** The line of the key or item at `path`, if the text has one. */
  lineOf(path: string[]): number | undefined;
  /** The keys of the object at `path`, as written. JavaScript puts those that are whole numbers first. */
  keysOf(path: string[]): string[];
}

export const TOO_DEEP = `values may be nested at most ${LIMITS.nesting} deep`;

/** A line that cannot be parsed often looks right, because of what a word processor or a web page left in it. */
export function syntaxFault(text: string, line: number, cause: string): Fault {
  const words = text.split(/\r\n?|\n/, line).at(-1) ?? "";
  const hasOddSpace = /[\u00a0\u2000-\u200b\u202f\u3000]/.test(words);
  if (words.trimStart().startsWith("```")) return faultAtLine(line, "remove the ``` lines around the text");
  return faultAtLine(line, hasOddSpace ? `${cause} (this line has a no-break or other unusual space)` : cause);
}

export function faultAtLine(line: number, cause: string): Fault {
  return new Fault("invalid", `line ${line}: ${cause}`);
}
