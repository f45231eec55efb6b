import { existsSync } from "node:fs";
import { machine } from "node:os";
import { join } from "node:path";

const FOLDERS = [
  `/usr/lib/${machine()}-linux-gnu`,
  "/usr/lib/arm-linux-gnueabihf",
  "/usr/lib64",
  "/usr/lib",
  "/usr/local/lib",
];

/** Finds a file among the system's libraries. */
export function libraryFile(name: string): string | undefined {
  return FOLDERS.map((folder) => join(folder, name)).find(existsSync);
}

/** Whether WPE has WebKit's API 2.0, as 2.48 does. 2.38 has 1.1. */
export function hasSecondApi(): boolean {
  return libraryFile("libWPEWebKit-2.0.so.1") !== undefined;
}
