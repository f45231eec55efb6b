import { Fault } from "../../base/fault.ts";
import { LIMITS } from "../limits.ts";

/** Data that was read from text, and still knows where its parts stood. */
export interface DataDocument {
  value: unknown;
  /** The line of the key or item at `path`, if the text has one. */
  lineOf(path: string[]): number | undefined;
}

export const TOO_DEEP = `values may be nested at most ${LIMITS.nesting} deep`;

export function faultAtLine(line: number, cause: string): Fault {
  return new Fault("invalid", `line ${line}: ${cause}`);
}
