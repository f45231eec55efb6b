import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { box, ENGINES, useChannel } from "./rig.ts";

const { show, snapshot } = useChannel();

/** The processes in a page's session that run its scripts. Chromium's show what they are only by a thread's name. */
function renderersOf(pid: number) {
  const threads = execFileSync("ps", ["-L", "-o", "pid=,comm=", "-s", String(pid)], { encoding: "utf8" }).split("\n");
  const found = threads.filter((line) => / (WPEWebProcess|Compositor)$/.test(line));
  expect(found).not.toEqual([]);
  return new Set(found.map((line) => Number.parseInt(line, 10)));
}

test.concurrent.for(ENGINES)(
  "a page on %s holds its picture and comes back after a crash and a hang",
  async (engine) => {
    const x = 100 * ENGINES.indexOf(engine);
    const page = await show({ engine, html: box(x, 0, "background:red") });
    const seen = [];
    const replaced = (pid: number) =>
      until(async () => {
        seen.push((await snapshot()).rgb(x + 20, 20));
        const status = await page.status();
        return status.state === "live" && status.pid !== pid && status.pid;
      });
    const { pid } = await page.status();
    for (const renderer of renderersOf(pid)) process.kill(renderer, "SIGKILL");
    const second = await replaced(pid);

    const { status, body } = await page.tryEval("for (;;);", 40);
    expect([status, body.detail]).toEqual([504, expect.stringContaining("hangs")]);
    await replaced(second);
    expect(await page.eval("1")).toBe(1);
    for (const color of seen) expectColor(color, [255, 0, 0]);
  },
);
