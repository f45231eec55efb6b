#!/usr/bin/env node
import { existsSync } from "node:fs";

if (!existsSync(new URL("../dist/cli.js", import.meta.url))) {
  console.error(
    "webkeyer: this copy is not built. In a checkout, run scripts/setup. From a git URL, npm builds it in a script: " +
      "install without --ignore-scripts, or install the tarball that `npm pack URL` makes",
  );
  process.exit(1);
}
await import("../dist/cli.js");
