import { execFile } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";

const SLOW = 1_800_000;
/** Those that step the mixer. The others need a service that keeps up with the clock, which an emulator does not. */
const SUITES = ["vector-code", "formats", "surface"].map((name) => `test/mixer/${name}.test.ts`);
const run = promisify(execFile);
const checkout = scratchFolder();
let env: NodeJS.ProcessEnv;

/** Gives what arm64's Node printed. */
const node = async (...args: string[]) => (await run(join(checkout, "node"), args, { cwd: checkout, env })).stdout;

beforeAll(async () => {
  const root = (await run(join(packageRoot, "scripts/arm64-root"))).stdout.trim();
  for (const part of words("bin dist examples native src test package.json vitest.config.ts"))
    cpSync(join(packageRoot, part), join(checkout, part), { recursive: true });
  symlinkSync(join(root, "node_modules"), join(checkout, "node_modules"));
  // The kernel cannot start an arm64 program, so Node must take this script for itself.
  const emulated = `qemu-aarch64 -cpu cortex-a72 -L ${root} ${root}/bin/node --require ${checkout}/self.cjs`;
  for (const [name, command] of Object.entries({ node: emulated, cc: `aarch64-linux-gnu-gcc --sysroot ${root}` }))
    writeFileSync(join(checkout, name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  writeFileSync(join(checkout, "self.cjs"), 'process.execPath = __dirname + "/node";');
  env = {
    PATH: process.env.PATH,
    HOME: checkout,
    NO_COLOR: "1",
    CC: join(checkout, "cc"),
    PKG_CONFIG_SYSROOT_DIR: root,
    PKG_CONFIG_LIBDIR: `${root}/usr/lib/aarch64-linux-gnu/pkgconfig:${root}/usr/share/pkgconfig`,
    GST_REGISTRY_FORK: "no",
    GST_REGISTRY: join(root, "registry"),
  };
  await node("bin/webkeyer.js", "setup", "--plugin-only");
}, SLOW);

test("each package with an x64 build has one for arm64, and none has an install script", () => {
  const { packages } = JSON.parse(readFileSync(join(packageRoot, "package-lock.json"), "utf8"));
  const shipped = Object.keys(packages).filter((name) => name && !packages[name].dev);
  const forX64 = shipped.filter((name) => /linux-x64/.test(name));
  expect(forX64.length).toBeGreaterThan(0);
  expect(forX64.filter((name) => !packages[name.replace("x64", "arm64")])).toEqual([]);
  // koffi's only checks that its build is there.
  expect(shipped.filter((name) => packages[name].hasInstallScript && name !== "node_modules/koffi")).toEqual([]);
});

test("the database and the image library work on arm64", { timeout: SLOW }, async () => {
  const script = `
    const image = require("sharp")({ create: { width: 1, height: 1, channels: 3, background: "#c04020" } });
    const { sum } = new (require("libsql"))(":memory:").prepare("SELECT 1 + 2 AS sum").get();
    image.raw().toBuffer().then((pixel) => console.log(process.arch, sum, pixel.toString("hex")));`;
  expect(await node("-e", script)).toBe("arm64 3 c04020\n");
});

test("the mixer's suite passes on arm64", { timeout: SLOW }, async () => {
  const options = words("run --reporter json --pool threads --no-file-parallelism --testTimeout 600000");
  const printed = await node("node_modules/vitest/vitest.mjs", ...options, ...SUITES).catch(
    (error) => error.stdout || Promise.reject(error),
  );
  const { testResults, numPassedTests, numTotalTests } = JSON.parse(printed);
  const failures = testResults.flatMap((file) => [
    file.message,
    ...file.assertionResults.flatMap((each) => each.failureMessages),
  ]);
  expect(failures.filter(Boolean)).toEqual([]);
  expect(testResults).toHaveLength(SUITES.length);
  expect(numPassedTests).toBe(numTotalTests);
});
