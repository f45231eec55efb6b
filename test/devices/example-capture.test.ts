import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { scratchFolder } from "../support/folders.ts";
import { largestDifference, pictureOf } from "../support/picture.ts";
import { runWebkeyer } from "../support/webkeyer.ts";

test.each([
  "clock/clock.html",
  "ticker/ticker.html",
  "score-bug/score-bug.html",
  "menu-board/menu-board.html",
  "lower-third/lower-third.ograf.json",
])("raw frames match PNG for the example %s, in the middle of its entry", async (example) => {
  const data = join(scratchFolder(), "data.json");
  writeFileSync(data, JSON.stringify({ name: "Guest name", title: "Their title", items: ["A headline"] }));
  const frames = await Promise.all(
    ["raw", "png"].map(async (capture) => {
      const folder = scratchFolder();
      const flags = ["--engine", "chromium", "--size", "640x360", "--fps", "5", "--duration", "0.8", "--data", data];
      const args = ["render", join(packageRoot, "examples", example), ...flags, "-o", join(folder, "%d.png")];
      expect(await runWebkeyer(args, { WEBKEYER_CHROMIUM_CAPTURE: capture })).toMatchObject({ code: 0 });
      return Promise.all(
        readdirSync(folder)
          .sort()
          .map((name) => pictureOf(join(folder, name))),
      );
    }),
  );
  expect(frames[0].at(-1).data.some((level) => level > 0)).toBe(true);
  for (const [index, ours] of frames[0].entries())
    expect(largestDifference(ours, frames[1][index])).toBeLessThanOrEqual(2);
});
