import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { plainLines } from "../../src/cli/log.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";

test("a terminal gets plain lines", async ({ onTestFinished }) => {
  const env = { ...process.env, NODE: process.execPath, PROGRAM: join(packageRoot, "bin/webkeyer.js") };
  const serve = 'exec "$NODE" "$PROGRAM" serve --port 0 --data data';
  const terminal = spawn("script", ["--quiet", "--return", "--command", serve, "/dev/null"], {
    cwd: scratchFolder(),
    env,
  });
  onTestFinished(() => void terminal.kill());
  let shown = "";
  terminal.stdout.on("data", (text) => {
    shown += text;
  });
  await until(() => shown.includes("Webkeyer is at") && shown.includes("listening"));
  terminal.stdin.write("\x03");
  expect((await once(terminal, "close"))[0]).toBe(0);
  expect(shown).toMatch(/^\d\d:\d\d:\d\d info {2}listening url=http:\S+ version=/m);
  expect(shown).not.toContain("{");
});

test("a plain line keeps every field and an error's stack, and lets no control character through", () => {
  const record = { level: "warn", time: "2030-01-31T18:00:05", msg: "a\x1b[2J\nb", err: { stack: "Error: no\n at f" } };
  expect(plainLines(JSON.stringify({ ...record, layer: "a", data: { error: "it is gone", item: 2 } }))).toBe(
    '18:00:05 warn  a\\x1b[2J\\x0ab layer=a error="it is gone" item=2\n  Error: no\n   at f\n',
  );
});
