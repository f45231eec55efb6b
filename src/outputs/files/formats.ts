import { extname } from "node:path";
import { Fault } from "../../base/fault.ts";

/** Picks from `formats` by the path's ending, in any case. */
export function formatOf<T>(path: string, formats: Record<string, T>): T {
  const format = formats[extname(path).toLowerCase()];
  if (format) return format;
  throw new Fault("invalid", `the file's name must end in one of ${Object.keys(formats).join(", ")}`, "path");
}
