import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** What the bundle holds of others' work, whose licences must travel with it. */
const BUNDLED = ["preact", "@preact/signals", "@preact/signals-core", "croner", "@fontsource-variable/inter"];

/** Bundles src/console, with its libraries and its font, into dist/console/. */
export async function buildConsole(root) {
  await build({
    absWorkingDir: root,
    entryPoints: ["main.tsx", "styles.css", "index.html", "icon.svg"].map((name) => `src/console/${name}`),
    outdir: "dist/console",
    bundle: true,
    minify: true,
    format: "esm",
    loader: { ".html": "copy", ".svg": "copy", ".woff2": "file" },
    logLevel: "warning",
  });
  const licences = BUNDLED.map((name) => `${name}\n\n${readFileSync(join(root, "node_modules", name, "LICENSE"))}`);
  writeFileSync(join(root, "dist/console/licenses.txt"), licences.join("\n\n"));
}
