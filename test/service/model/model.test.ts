import fc from "fast-check";
import { test } from "vitest";
import { Simulation } from "./simulation.ts";
import { delays, steps } from "./steps.ts";

// To search further: MODEL_SEED=7 MODEL_RUNS=20000 npx vitest run test/service/model
const seed = Number(process.env.MODEL_SEED ?? 1);
const numRuns = Number(process.env.MODEL_RUNS ?? 300);

test("whatever writes and faults meet, a success is on air, a refusal changes nothing, and nothing is left", {
  timeout: 0,
}, async () => {
  const property = fc.asyncProperty(steps, delays, (steps, delays) => new Simulation(delays).run(steps));
  await fc.assert(property, { seed, numRuns });
});
