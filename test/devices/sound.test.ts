// A live page keeps its sound in step only on a machine with time to spare, so this runs with no other test beside it.
// render-sound.test.ts checks the same on the stepped clock.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ENGINES, useChannel, useServer } from "../pages/rig.ts";
import { ffmpeg, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { makeSyncClip, measureSync } from "../support/sync.ts";

/** Seconds. On WPE the distance differs by a frame or two from one start to the next. */
const TOLERANCE = { chromium: 0.04, wpe: 0.1 };
const site = useServer();
const { show, service, channel } = useChannel();

beforeAll(async () => {
  const clip = await makeSyncClip(join(scratchFolder(), "marks.mp4"), { seconds: 5, size: "64x36" });
  await ffmpeg("-i", clip, ...words("-c:v copy -ar 44100 -movflags faststart"), `${clip}.mp4`);
  site.routes["/marks.mp4"] = readFileSync(`${clip}.mp4`);
  site.routes["/player"] = '<body style="margin:0"><video src="marks.mp4" preload="auto" width="320"></video>';
});

test.each(ENGINES)("a page's sound on %s is in step with a video's picture", async (engine) => {
  const page = await show({ engine, url: `${site.url}/player` });
  const { status } = await service().ok("PUT", `${channel}/outputs/file`, { type: "file", path: `${engine}.mkv` });
  await page.eval(
    `new Promise((done) => Object.assign(document.querySelector("video"), { onended: () => done() }).play())`,
  );
  await service().ok("DELETE", `${channel}/outputs/file`);
  const offsets = (await measureSync(status.path)).map(({ offset }) => Math.abs(offset)).sort((a, b) => a - b);
  expect(offsets.length).toBeGreaterThanOrEqual(4);
  expect(offsets[offsets.length >> 1], `${offsets}`).toBeLessThanOrEqual(TOLERANCE[engine]);
});
