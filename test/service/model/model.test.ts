import fc from "fast-check";
import { test } from "vitest";
import { POISON } from "./fakes.ts";
import { Simulation } from "./simulation.ts";
import { delays, steps } from "./steps.ts";

// To search further: MODEL_SEED=7 MODEL_RUNS=20000 npx vitest run test/service/model
const seed = Number(process.env.MODEL_SEED ?? 1);
const numRuns = Number(process.env.MODEL_RUNS ?? 300);

test("a success is on air, a refusal changes nothing, and nothing is left running", { timeout: numRuns * 500 }, () =>
  fc.assert(
    fc.asyncProperty(steps, delays, (steps, delays) => new Simulation(delays).run(steps)),
    { seed, numRuns },
  ),
);

const page = (host: string, path = 1) => ({ type: "web", url: `http://${host}.test/${path}`, data: "x" });
const step = (kind: string, more = {}) => ({ kind, layer: "a", pause: 0, ...more });
const put = (source: object, more = {}) => step("put", { source, ...more });
const onAir = (source: object) => put(source, { pause: 2 });
const playlist = { type: "playlist", items: [{ source: page("good") }, { source: page("good", 2) }] };

test.for(
  Object.entries({
    "a patch follows a write that is refused": [put(page("broken")), step("patch data", { data: "y" })],
    "a patch follows a write that cannot be stored": [
      step("disk is full"),
      put(page("good")),
      step("place", { placement: { opacity: 0.5 } }),
    ],
    "a write keeps part of one that is refused": [
      step("put both", { layer: undefined, sources: { a: page("broken"), b: page("good") } }),
      put(page("good"), { layer: "b" }),
    ],
    "two writes that are refused replace each other": [
      onAir(page("good")),
      put(page("broken")),
      put(page("broken", 2)),
      step("place", { placement: { opacity: 0.5 } }),
    ],
    "a template throws on data while it is placed": [
      onAir(page("good")),
      step("patch data", { data: POISON }),
      step("place", { placement: { opacity: 0.5 } }),
    ],
    "a template throws on data that comes while it loads": [
      put(page("good"), { pause: 0.1 }),
      step("patch data", { data: POISON }),
    ],
    "a write overtakes an update": [
      onAir(page("good")),
      step("update", { data: "y", pause: 0.01 }),
      step("patch data", { data: "z" }),
    ],
    "a schedule is replaced by one that is refused": [page("good"), { type: "media", url: "http://broken.test/1" }].map(
      (source) => step("schedule", { source, startsIn: 0, seconds: 3 }),
    ),
    "a page crashes while it is held": [
      onAir(page("good")),
      put(page("broken"), { wait: false, pause: 1 }),
      step("page crashes"),
    ],
    "a hidden page is shown while it is held": [
      onAir(page("good")),
      step("place", { placement: { visible: false }, pause: 1 }),
      step("patch source", { source: page("broken"), wait: false, pause: 1 }),
      step("place", { placement: { visible: true } }),
    ],
    "a page is removed while it is resized": [
      onAir(page("good")),
      step("place", { placement: { box: { width: 64, height: 64 } }, pause: 0.01 }),
      step("delete", { transition: { duration: 0.5 } }),
    ],
    "a playlist is replaced during next": [onAir(playlist), step("next"), step("next"), step("delete")],
  }),
)("so it is when %s", ([, steps]) => new Simulation([0.3]).run(steps));
