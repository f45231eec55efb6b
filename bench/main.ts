import { cpus } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { asRun } from "./scenarios/as-run.ts";
import { fourStills, hidden, signage, softwareGl, still, ticker } from "./scenarios/cpu.ts";
import { layers, outputs, overload, schedules } from "./scenarios/growth.ts";
import { newPage, reads, update } from "./scenarios/latency.ts";
import { live } from "./scenarios/live.ts";
import { mediaList } from "./scenarios/media-list.ts";
import { ndi } from "./scenarios/ndi.ts";
import { quality } from "./scenarios/quality.ts";
import { render } from "./scenarios/render.ts";
import { smooth } from "./scenarios/smooth.ts";
import { sound } from "./scenarios/sound.ts";
import { streams } from "./scenarios/streams.ts";
import { Bench, type Scenario } from "./support/bench.ts";

const SCENARIOS: Record<string, Scenario> = {
  ...smooth,
  still,
  ticker,
  "four-stills": fourStills,
  signage,
  hidden,
  update,
  "new-page": newPage,
  sound,
  render,
  quality,
  ndi,
  ...streams,
  ...live,
  reads,
  "as-run": asRun,
  "media-list": mediaList,
  layers,
  outputs,
  schedules,
  overload,
  "software-gl": softwareGl,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: "boolean" }, pages: { type: "string" } },
});
const names = positionals.length > 0 ? positionals : Object.keys(SCENARIOS);
const unknown = names.find((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown) {
  console.error(
    `There is no scenario ${unknown}.\nUsage: npm run bench -- [--quick] [--pages DIR] [${Object.keys(SCENARIOS).join(" | ")}]...`,
  );
  process.exit(2);
}

// Leaving through `exit` lets a pipeline that is being measured be ended too.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

const timing = values.quick ? { warmUp: 3, windows: 1, seconds: 5 } : { warmUp: 4, windows: 3, seconds: 5 };
const bench = new Bench(timing, values.pages && resolve(values.pages));
console.log(
  `1080p30, unless a row says otherwise, on ${cpus().length} x ${cpus()[0]?.model}. Cores are the median of ${timing.windows} x ${timing.seconds} s; memory is PSS.`,
);
for (const name of names) {
  console.log(`\n${name}`);
  await SCENARIOS[name]?.(bench);
}
