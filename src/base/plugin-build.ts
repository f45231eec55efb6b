import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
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

function compile(target: string): void {
  const libraries = run("pkg-config", ["--cflags", "--libs", ...LIBRARIES])
    .trim()
    .split(/\s+/);
  const sources = sourceFiles().filter((file) => file.endsWith(".c"));
  // On a first start every child gets here at once. One compiles while the others wait, and the rename is atomic.
  const unlessBuilt = 'to=$1; shift; [ -e "$to" ] || { "$@" -o "$to.partial" && mv "$to.partial" "$to"; }';
  const compiler = [process.env.CC ?? "cc", ...FLAGS, ...sources, ...libraries, "-lm"];
  run("flock", [`${target}.lock`, "sh", "-c", unlessBuilt, "sh", target, ...compiler]);
}

/** The path of the compiled plugin. It is built on first use, and cached under a hash of its source. */
export function ensurePlugin(): string {
  if (process.env.WEBKEYER_PLUGIN) return process.env.WEBKEYER_PLUGIN;
  const hash = createHash("sha256").update([process.arch, ...FLAGS].join(" "));
  for (const file of sourceFiles()) hash.update(readFileSync(file));
  const folder = join(cacheFolder(), `plugin-${hash.digest("hex").slice(0, 16)}`);
  const target = join(folder, "libgstwebkeyer.so");
  if (!existsSync(target)) {
    mkdirSync(folder, { recursive: true });
    compile(target);
  }
  return target;
}
