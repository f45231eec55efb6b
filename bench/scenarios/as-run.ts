import { join } from "node:path";
import Libsql from "libsql";
import { monotonicNow, sleep } from "../../src/base/time.ts";
import type { Scenario } from "../support/bench.ts";
import { withService } from "../support/service.ts";

/** 87 days of a playlist whose items last 10 s. */
const FILL = `WITH RECURSIVE item(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM item WHERE n < 750000)
  INSERT INTO as_run SELECT n, 'main', 'board', 'image', 'menus/' || n || '.png', NULL, start, start + 10000
  FROM (SELECT n, (unixepoch() - (750001 - n) * 10) * 1000 AS start FROM item)`;

/** Milliseconds that the slowest of a stream of small requests takes, while `work` goes on. */
async function longestWait(url: string, work: Promise<unknown>): Promise<number> {
  let [done, longest] = [false, 0];
  const finished = work.finally(() => {
    done = true;
  });
  while (!done) {
    const began = monotonicNow();
    await (await fetch(`${url}/healthz`)).text();
    longest = Math.max(longest, monotonicNow() - began);
    await sleep(0.005);
  }
  await finished;
  return longest * 1000;
}

export const asRun: Scenario = (bench) =>
  withService([], async ({ url, out }) => {
    new Libsql(join(out, "../webkeyer.db"), { timeout: 5000 }).exec(FILL);
    const read = async (query: string): Promise<void> =>
      (await fetch(`${url}/v1/as-run?${query}`)).body?.pipeTo(new WritableStream());
    const queries = {
      "all of it": "",
      "all of it as CSV": "format=csv",
      "the last hour": `from=${new Date(Date.now() - 3_600_000).toISOString()}`,
    };
    await longestWait(url, sleep(1));
    console.log(`  with no query, the slowest request takes ${(await longestWait(url, sleep(2))).toFixed(1)} ms`);
    for (const [title, query] of Object.entries(queries)) {
      const longest = await longestWait(url, read(query));
      bench.judge(`the slowest request while 750,000 entries are read, ${title}`, longest, { atMost: 100 }, " ms");
    }
  });
