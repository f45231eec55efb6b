import { accessSync, constants, statSync } from "node:fs";
import { basename, delimiter, resolve } from "node:path";

const SHELL_NAMES = ["chromium-headless-shell", "chrome-headless-shell", "headless_shell"];

export interface ChromiumPrograms {
  /** The headless shell, which the engine needs: only it draws frames on demand, and with alpha. */
  shell?: string;
  /** Without it, pages are silent. */
  pulseaudio?: string;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function find(names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return names
    .flatMap((name) => (basename(name) === name ? folders.map((folder) => resolve(folder, name)) : resolve(name)))
    .find(isProgram);
}

/** What is installed. A setting that names no program finds nothing, so that a typing mistake shows. */
export function findChromium(): ChromiumPrograms {
  const shell = process.env.WEBKEYER_CHROMIUM;
  return {
    shell: find(shell ? [shell] : SHELL_NAMES),
    pulseaudio: find(["pulseaudio"]),
  };
}

export function describeMissingChromium(): string {
  const setting = process.env.WEBKEYER_CHROMIUM;
  return setting
    ? `WEBKEYER_CHROMIUM names ${setting}, which is not a program`
    : "Chromium is not installed; install the package chromium-headless-shell, or set WEBKEYER_CHROMIUM";
}
