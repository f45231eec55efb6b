import { execFile } from "node:child_process";
import { copyFileSync, existsSync } from "node:fs";
import { homedir, machine } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { packageRoot } from "../../src/base/paths.ts";
import { words } from "./ffmpeg.ts";
import { scratchFolder } from "./folders.ts";

const run = promisify(execFile);

/** Compiles a GStreamer plugin that calls itself `name`, and gives the variables with which a process finds it. */
export async function buildFakePlugin(name: string, source: string) {
  const folder = scratchFolder();
  const env = { GST_PLUGIN_PATH: folder, GST_REGISTRY: join(folder, "registry") };
  const { stdout: flags } = await run("pkg-config", words("--cflags --libs gstreamer-video-1.0"));
  await run("cc", [
    "-shared",
    "-fPIC",
    "-o",
    join(folder, `libgst${name}.so`),
    join(packageRoot, source),
    ...words(flags),
  ]);
  // Starting from the user's registry saves scanning every plugin again.
  const registry = join(homedir(), ".cache/gstreamer-1.0", `registry.${machine()}.bin`);
  if (existsSync(registry)) copyFileSync(registry, env.GST_REGISTRY);
  return env;
}
