import { spawnSync } from "node:child_process";
import { join } from "node:path";
import type { Command } from "commander";
import { Fault } from "../base/fault.ts";
import { packageRoot } from "../base/paths.ts";
import { ensurePlugin } from "../base/plugin-build.ts";

function installPackages(): void {
  const { status } = spawnSync("bash", [join(packageRoot, "scripts/install-packages"), "run", "build"], {
    stdio: "inherit",
  });
  if (status !== 0) throw new Fault("invalid", "the system packages could not be installed");
}

export function addSetupCommand(program: Command): void {
  program
    .command("setup")
    .description("install the system packages and build the GStreamer plugin")
    .option("--plugin-only", "leave the system packages as they are")
    .action(async ({ pluginOnly }: { pluginOnly?: boolean }) => {
      if (!pluginOnly) installPackages();
      // GStreamer's first start reads every plugin, for seconds that the first channel would otherwise wait.
      (await import("../gst/init.ts")).initGStreamer();
      console.log(`The plugin is ready: ${ensurePlugin()}`);
    });
}
