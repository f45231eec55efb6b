import { json } from "node:stream/consumers";
import fc from "fast-check";
import pino from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { asRunText } from "../../src/api/as-run-text.ts";
import { DAY_MS } from "../../src/scene/time-zone.ts";
import { AsRunLog, PAGE_ROWS } from "../../src/service/store/as-run.ts";
import { Database } from "../../src/service/store/database.ts";
import { scratchFolder } from "../support/folders.ts";
import { ManualClock } from "./model/manual-clock.ts";

/** Entries out of order and several to an instant, of which a few last long. */
function longLog(ageInDays: number, length = 3 * PAGE_ROWS + 7) {
  const [database, clock] = [new Database(scratchFolder()), new ManualClock()];
  const origin = clock.date() - ageInDays * DAY_MS;
  const rows = Array.from({ length }, (_, n) => {
    const started = origin + ((n * 7919) % 500);
    return { id: n + 1, started, ended: started + (n % 100 === 0 ? 300 : 5) };
  });
  database.transaction("quick", () => {
    for (const { id, started, ended } of rows)
      database.run("INSERT INTO as_run VALUES (?, 'c', 'a', 'color', ?, NULL, ?, ?)", id, String(id), started, ended);
  });
  const log = new AsRunLog(database, pino({ enabled: false }), clock);
  onTestFinished(() => {
    log.close();
    database.close();
  });
  return { database, clock, log, origin, rows: rows.sort((a, b) => a.started - b.started || a.id - b.id) };
}

test("any range of a long log comes whole, in order of time, and in pages", async () => {
  const { log, origin, rows } = longLog(1, 21_000);
  const bound = fc.option(fc.integer({ min: origin - 5, max: origin + 900 }), { nil: undefined });
  const property = fc.asyncProperty(bound, bound, async (from, to) => {
    const pages = [...log.pages({ from: from && new Date(from), to: to && new Date(to) })];
    const wanted = rows.filter(({ started, ended }) => ended > (from ?? 0) && started < (to ?? Infinity));
    const entries = await json(asRunText(pages, "json", undefined));
    expect(entries.map(({ source }) => Number(source))).toEqual(wanted.map(({ id }) => id));
    expect(Math.max(...pages.map(({ length }) => length))).toBeLessThanOrEqual(PAGE_ROWS);
  });
  await fc.assert(property, { seed: 1, numRuns: 8, examples: [[undefined, undefined]] });
});

test("no statement of a query scans or sorts the whole log", () => {
  const { database, log, origin } = longLog(1);
  const reading = vi.spyOn(database, "rows");
  Array.from(log.pages({ from: new Date(origin + 700) }));
  const plans = [...reading.mock.calls].flatMap(([sql, ...values]) =>
    database.rows(`EXPLAIN QUERY PLAN ${sql}`, ...values),
  );
  expect(plans.length).toBeGreaterThan(1);
  for (const { detail } of plans) expect(detail).toMatch(/^SEARCH as_run USING .*as_run_by_start/);
});

test("old entries are pruned a page at a time, until none is left", async () => {
  const { database, clock, rows } = longLog(91);
  const left = () => database.rows("SELECT count(*) AS count FROM as_run")[0].count;
  expect(left()).toBe(rows.length - PAGE_ROWS);
  await clock.run(1);
  expect(left()).toBe(0);
});
