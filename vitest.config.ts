import { defineConfig, type TestProjectInlineConfiguration } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** A long file that started last would leave a core idle. A fresh checkout knows only the files' sizes. */
const LONG = /\/(recovery|contracts|render|doctor|formats|capture|choice|sound)\.test/;

class LongFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONG.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

const RIGS: TestProjectInlineConfiguration[] = [
  { extends: true, test: { name: "devices", include: ["test/devices/**/*.test.ts"], maxWorkers: 1 } },
];

const SUITE: TestProjectInlineConfiguration[] = [
  // Files wait for real-time video part of the time, so it takes three to keep two cores busy.
  { extends: true, test: { name: "together", include: ["test/!(devices|on-time)/**/*.test.ts"], maxWorkers: 3 } },
  // These hold the product to deadlines, which no program keeps on a machine that is asked for more than it has.
  {
    extends: true,
    test: {
      name: "on-time",
      include: ["test/on-time/*.test.ts"],
      maxWorkers: 1,
      maxConcurrency: 3,
      sequence: { groupOrder: 1 },
    },
  },
];

/** `npm run test:devices` sets the mode. */
export default defineConfig(({ mode }) => ({
  test: {
    projects: mode === "devices" ? RIGS : SUITE,
    setupFiles: ["test/support/no-retries.ts"],
    sequence: { sequencer: LongFirst },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
