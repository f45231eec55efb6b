import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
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

describe.each(ENGINES)("a page on %s", (engine) => {
  test("holds its picture and comes back after a crash and after a hang", async () => {
    const page = await show({ engine, html: box(0, 0, "background:red") });
    const replaced = async (pid: number) => {
      return until(async () => {
        expectColor((await snapshot()).rgb(20, 20), [255, 0, 0]);
        const status = await page.status();
        return status.state === "live" && status.pid !== pid && status.pid;
      }, 40);
    };
    const { pid } = await page.status();
    for (const renderer of renderersOf(pid)) process.kill(renderer, "SIGKILL");
    const second = await replaced(pid);

    const { status, body } = await page.tryEval("for (;;);", 40);
    expect([status, body.detail]).toEqual([504, expect.stringContaining("hangs")]);
    await replaced(second);
    expect(await page.eval("1")).toBe(1);
  });
});
