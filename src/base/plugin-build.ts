import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Fault } from "./fault.ts";
import { cacheFolder, packageRoot } from "./paths.ts";

const NATIVE = join(packageRoot, "native");
const FLAGS = ["-std=gnu11", "-O3", "-g1", "-Wall", "-Wextra", "-Wno-unused-parameter", "-Werror", "-shared", "-fPIC"];
const LIBRARIES = ["gstreamer-video-1.0", "gstreamer-audio-1.0", "gstreamer-app-1.0", "gmodule-2.0", "gio-2.0"];

function sourceFiles(): string[] {
  return readdirSync(NATIVE, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.[ch]$/.test(name))
    .sort()
    .map((name) => join(NATIVE, name));
}

function run(program: string, args: string[]): string {
  try {
    return execFileSync(program, args, { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
  } catch (error) {
    const detail = (error as { stderr?: string }).stderr?.trim() || `${program} is not installed`;
    throw new Fault("invalid", `cannot build the GStreamer plugin; run \`webkeyer setup\` (${detail})`);
  }
}

function compile(target: string, sources: string[], libraries: string[]): void {
  mkdirSync(dirname(target), { recursive: true });
  // On a first start every child gets here at once. One compiles while the others wait, and the rename is atomic.
  // Unless it is synced first, a power cut can leave an empty file under the name, which would never be built again.
  const unlessBuilt =
    'to=$1; shift; [ -e "$to" ] || { "$@" -o "$to.partial" && sync "$to.partial" && mv "$to.partial" "$to"; }';
  const compiler = [process.env.CC ?? "cc", ...FLAGS, ...sources, ...libraries];
  run("flock", [`${target}.lock`, "sh", "-c", unlessBuilt, "sh", target, ...compiler]);
}

/**
 * The path of the GStreamer plugin. It is built on first use, with the library for Chromium, and cached under a hash of
 * their source.
 */
export function ensurePlugin(): string {
  if (process.env.WEBKEYER_PLUGIN) return process.env.WEBKEYER_PLUGIN;
  const files = sourceFiles();
  const hash = createHash("sha256").update([process.arch, ...FLAGS].join(" "));
  for (const file of files) hash.update(readFileSync(file));
  const plugin = join(cacheFolder(), `plugin-${hash.digest("hex").slice(0, 16)}`, "libgstwebkeyer.so");
  if (!existsSync(plugin)) {
    const sources = (forChromium: boolean): string[] =>
      files.filter((file) => file.endsWith(".c") && file.startsWith(join(NATIVE, "chromium")) === forChromium);
    const libraries = run("pkg-config", ["--cflags", "--libs", ...LIBRARIES])
      .trim()
      .split(/\s+/);
    compile(preloadBeside(plugin), sources(true), []);
    compile(plugin, sources(false), [...libraries, "-lm"]);
  }
  return plugin;
}

/** WebKit loads every library in the plugin's folder, so this has one of its own. */
function preloadBeside(plugin: string): string {
  return join(dirname(plugin), "chromium/libwebkeyer.so");
}

/** The library that is preloaded into Chromium. It only saves time, and a plugin that was brought along may lack it. */
export function chromiumPreload(): string | undefined {
  const path = preloadBeside(ensurePlugin());
  return existsSync(path) ? path : undefined;
}
