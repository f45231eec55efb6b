// Bundles src/ into dist/: one file for each process and each export.
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { buildConsole } from "./build-console.js";

const root = resolve(dirname(fileURLToPath(import.meta.url)), "..");

const entries = {
  cli: "src/cli/main.ts",
  index: "src/index.ts",
  client: "src/client/index.ts",
  channel: "src/compositor/main.ts",
  probe: "src/probe/main.ts",
  page: "src/render/main.ts",
  gateway: "src/gateway/main.ts",
};

/** `import text from "./x.ts?script"` gives that module, bundled for a browser, as a string. */
const inPageScripts = {
  name: "in-page-scripts",
  setup(bundler) {
    bundler.onResolve({ filter: /\?script$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path.replace(/\?script$/, "")),
      namespace: "in-page",
    }));
    bundler.onLoad({ filter: /./, namespace: "in-page" }, async ({ path }) => {
      // WPE 2.38 has the JavaScript of Safari 16.0.
      const result = await build({ entryPoints: [path], bundle: true, write: false, target: "safari16" });
      return { contents: result.outputFiles[0].text, loader: "text" };
    });
  },
};

await build({
  absWorkingDir: root,
  entryPoints: entries,
  outdir: "dist",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
  plugins: [inPageScripts],
  logLevel: "warning",
});
await buildConsole(root);
