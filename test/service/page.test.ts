import { expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { Fault } from "../../src/base/fault.ts";
import { systemClock } from "../../src/base/time.ts";
import { Page } from "../../src/service/players/page.ts";

test.for([
  ["timeout", "the page hangs", "the page hangs"],
  ["invalid", "ReferenceError: goal is not defined", "ReferenceError: goal is not defined"],
  ["unavailable", "the page process ended by SIGKILL", "the page hangs"],
] as const)(
  "a script's %s fault keeps its kind when the page's end is heard of at once",
  async ([kind, said, told]) => {
    const answer = deferred();
    const child = { call: (name) => (name === "load" ? {} : answer.promise), exited: deferred().promise, kill() {} };
    const pages = { plan: () => ({}), lease: () => child, loaded() {} };
    const context = { clock: systemClock, pages, watch: { until() {} } };
    const host = { context, supervisor: { openInput: () => ({ ready: true }) }, changed() {} };
    const page = new Page({ source: {}, viewport: { width: 320, height: 180 } }, host);
    await page.load(false);
    const evaluated = page.evaluate("goal()");
    // Node delivers the messages of one read before it lets any promise go on.
    answer.reject(new Fault(kind, said));
    child.onEvent({ type: "broken", error: "the page hangs" });
    await expect(evaluated).rejects.toMatchObject({ kind, message: told });
  },
);
