import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { monotonicNow } from "../../src/base/time.ts";
import { decodeFrames } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { runWebkeyer } from "../support/webkeyer.ts";

/** How a frame's time is rounded depends on how long the machine has been up. */
const MONTHS_UP = ["unshare", "--map-root-user", "--time", `--monotonic=${10_000_000 - Math.round(monotonicNow())}`];

/** Renders four frames at 10 fps, and gives the middle pixel of each. */
async function render(manifest: string, folder = scratchFolder()) {
  writeFileSync(join(folder, "data.json"), '{ "name": "Host" }');
  const output = join(folder, "%d.png");
  const options = ["--data", join(folder, "data.json"), "--size", "64x36", "--fps", "10", "--frames", "4"];
  const { code, stderr } = await runWebkeyer(["render", manifest, "-o", output, ...options], {}, MONTHS_UP);
  expect(code, stderr).toBe(0);
  return (await decodeFrames(output)).map((frame) => frame.rgba(32, 18));
}

test.concurrent("an OGraf graphic's entry is rendered from its first frame, though its load needs the clock", async () => {
  const pixels = await render(join(packageRoot, "test/templates/pages/steps.ograf.json"));
  expect(pixels.map(([, , , alpha]) => Math.round(alpha / 25.5))).toEqual([0, 5, 10, 10]);
});

test.concurrent("a graphic that supports only non-real-time rendering is taken to each frame's time", async () => {
  const folder = scratchFolder();
  const manifest = { main: "timed.mjs", supportsRealTime: false, supportsNonRealTime: true };
  writeFileSync(join(folder, "timed.ograf.json"), JSON.stringify(manifest));
  writeFileSync(
    join(folder, "timed.mjs"),
    `export default class extends HTMLElement {
      async load({ renderType, data }) { this.green = renderType === "non-realtime" ? data.name.length * 10 : 0 }
      async setActionsSchedule({ schedule }) { this.blue = schedule[0].action.type === "playAction" ? 255 : 0 }
      async goToTime({ timestamp }) {
        this.style.cssText = "position: fixed; inset: 0; background: rgb(" + [timestamp / 2, this.green, this.blue] + ")";
      }
    }`,
  );
  expect(await render(join(folder, "timed.ograf.json"), folder)).toEqual(
    [0, 50, 100, 150].map((red) => [red, 40, 255, 255]),
  );
});
