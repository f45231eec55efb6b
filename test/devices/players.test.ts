import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import puppeteer from "puppeteer-core";
import { expect, onTestFinished, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { ORANGE, openChannel } from "../outputs/rig.ts";
import { scratchFolder } from "../support/folders.ts";
import { freePort } from "../support/nginx.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer } from "../support/webkeyer.ts";

const HOUR = 3_600_000;
const SCRIPTS = ["hls.js/dist/hls.min.js", "shaka-player/dist/shaka-player.dash.js"];
// By default hls.js gives a server 3 s to come back, which a busy machine may not manage.
const PLAY = `(async () => {
  const videos = [0, 1].map(() => Object.assign(document.body.appendChild(document.createElement("video")), { muted: true }));
  const errors = [];
  const errorRetry = { maxNumRetry: 60, retryDelayMs: 500, maxRetryDelayMs: 500 };
  const hls = new Hls({ playlistLoadPolicy: { default: { ...Hls.DefaultConfig.playlistLoadPolicy.default, errorRetry } } });
  hls.on(Hls.Events.ERROR, (_, { fatal, details }) => fatal && errors.push(details));
  hls.loadSource("/v1/channels/main/outputs/hls/index.m3u8");
  hls.attachMedia(videos[0]);
  const dash = new shaka.Player();
  dash.addEventListener("error", ({ detail }) => detail.category !== shaka.util.Error.Category.NETWORK && errors.push(detail.code));
  await dash.attach(videos[1]);
  await dash.load("/v1/channels/main/outputs/dash/manifest.mpd");
  await Promise.all(videos.map((video) => video.play()));
  window.look = () => videos.map((video) => {
    const canvas = new OffscreenCanvas(8, 8).getContext("2d");
    canvas.drawImage(video, 0, 0);
    const { videoWidth: width, ended, webkitAudioDecodedByteCount: sound } = video;
    return { pixel: [...canvas.getImageData(4, 4, 1, 1).data], width, ended, sound, errors };
  });
})()`;

test("hls.js and Shaka play through an edit, a restart and steps of the clock, until the output is disabled", async () => {
  const shiftFile = join(scratchFolder(), "shift");
  const setClock = (shift: number) => {
    writeFileSync(`${shiftFile}.new`, String(shift));
    renameSync(`${shiftFile}.new`, shiftFile);
  };
  setClock(0);
  const preload = join(packageRoot, "test/service/fixtures/shifted-clock.mjs");
  const start = {
    args: ["--port", String(await freePort())],
    env: { NODE_OPTIONS: `--import ${preload}`, CLOCK_SHIFT_FILE: shiftFile },
  };
  const launching = puppeteer.launch({ executablePath: "/usr/bin/chromium", args: ["--no-sandbox"] });
  onTestFinished(async () => (await launching).close());
  let service = await startWebkeyer(start);
  const outputs = (more = {}) =>
    Object.fromEntries(
      ["hls", "dash"].map((type) => [type, { type, segmentDuration: 0.5, playlistLength: 12, ...more }]),
    );
  const { path } = await openChannel(service, "main", { outputs: outputs() });
  const read = (file: string) => readFileSync(join(service.out, "main", file), "utf8");
  await until(() => read("hls/index.m3u8").match(/EXTINF/g).length > 2 && read("dash/manifest.mpd"));
  const page = await (await launching).newPage();
  await page.setBypassCSP(true);
  await page.goto(`${service.url}/healthz`);
  for (const script of SCRIPTS) await page.addScriptTag({ path: join(packageRoot, "node_modules", script) });
  await page.evaluate(PLAY);

  const look = () => page.evaluate("look()");
  let heard = [0, 0];
  const bothShow = async (color: number[], width: number) => {
    heard = await until(async () => {
      return (await look()).map((seen, index) => {
        expect(seen).toMatchObject({ width, ended: false, errors: [] });
        expectColor(seen.pixel, color, 6);
        expect(seen.sound).toBeGreaterThan(heard[index]);
        return seen.sound;
      });
    }, 30);
  };
  /** The newest segments must be dated between this call and now, by the service's clock. */
  const datesFollow = async (shift: number) => {
    const since = Date.now() + shift;
    await until(() => {
      const manifest = read("dash/manifest.mpd");
      const rows = manifest.match(/contentType="video".*?<\/SegmentTimeline>/gs).at(-1);
      let end = 0;
      for (const [, t, d, r] of rows.matchAll(/<S(?: t="(\d+)")? d="(\d+)"(?: r="(\d+)")?/g)) {
        end = Number(t ?? end) + Number(d) * (1 + Number(r ?? 0));
      }
      const dateIn = (name: string) => Date.parse(new RegExp(`${name}="(.+?)"`).exec(manifest)[1]);
      const hls = Date.parse(
        read("hls/index.m3u8")
          .match(/(?<=DATE-TIME:).*/g)
          .at(-1),
      );
      for (const date of [hls, dateIn("availabilityStartTime") + end / 240, dateIn("publishTime")]) {
        expect(date).toBeGreaterThan(since);
        expect(date).toBeLessThan(Date.now() + shift + 100);
      }
      return true;
    });
  };

  await bothShow(ORANGE, 320);
  await service.ok("PATCH", path, { background: "white", outputs: outputs({ video: { width: 256 } }) });
  setClock(HOUR);
  await datesFollow(HOUR);
  setClock(-HOUR);
  await datesFollow(-HOUR);
  await bothShow([255, 255, 255], 256);

  expect(await service.stop()).toBe(0);
  expect(read("hls/index.m3u8") + read("dash/manifest.mpd")).not.toMatch(/ENDLIST|static/);
  service = await startWebkeyer({ ...start, data: service.data });
  await service.ok("PATCH", path, { background: "gray" });
  await datesFollow(-HOUR);
  await bothShow([128, 128, 128], 256);

  await service.ok("PATCH", path, { outputs: outputs({ enabled: false }) });
  expect(read("hls/index.m3u8")).toMatch(/#EXT-X-ENDLIST\n$/);
  expect(read("dash/manifest.mpd")).toContain('type="static"');
}, 120_000);
