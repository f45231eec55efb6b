import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** A long file that started last would leave a core idle. A fresh checkout knows only the files' sizes. */
const LONG = /\/(recovery|contracts|render|doctor|formats|capture|choice|sound)\.test/;

class LongFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONG.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

/** `npm run test:devices` sets the mode. */
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "devices" ? "test/devices/**/*.test.ts" : "test/!(devices)/**/*.test.ts"],
    setupFiles: ["test/support/no-retries.ts"],
    // Files wait for real-time video part of the time, so it takes three to keep two cores busy. A rig runs alone.
    maxWorkers: mode === "devices" ? 1 : 3,
    sequence: { sequencer: LongFirst },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
