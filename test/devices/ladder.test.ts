import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import puppeteer from "puppeteer-core";
import { beforeAll, expect, test } from "vitest";
import { packageRoot } from "../../src/base/paths.ts";
import { filesIn, ORANGE, openChannel, videoPackets } from "../outputs/rig.ts";
import { ffmpeg, probe, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const WIDTHS = [128, 224, 320];
const PLAY = `(async () => {
  const video = Object.assign(document.body.appendChild(document.createElement("video")), { muted: true });
  const errors = [];
  window.hls = new Hls({ startLevel: 0 });
  hls.on(Hls.Events.ERROR, (_, { fatal, details }) => (fatal || /Pars|Append/.test(details)) && errors.push(details));
  hls.loadSource("/v1/channels/main/outputs/web/index.m3u8");
  hls.attachMedia(video);
  await video.play();
  window.look = () => {
    const canvas = new OffscreenCanvas(8, 8).getContext("2d");
    canvas.drawImage(video, 0, 0);
    const { videoWidth: width, ended, webkitAudioDecodedByteCount: sound } = video;
    return { pixel: [...canvas.getImageData(4, 4, 1, 1).data], width, ended, sound, errors };
  };
})()`;
let service: Webkeyer;

beforeAll(async () => {
  service = await startWebkeyer();
});

/** Each rendition must list the same segments, with keyframes at the same times. Gives what ffprobe finds in each. */
async function expectAligned(folder: string, count: number) {
  const paths = readFileSync(join(folder, "index.m3u8"), "utf8")
    .match(/^\w.*/gm)
    .map((name) => join(folder, name));
  expect(paths).toHaveLength(count);
  const lists = paths.map((path) => readFileSync(path, "utf8").replace(/\bv\d-/g, ""));
  expect(new Set(lists).size).toBe(1);
  expect(lists[0]).toMatch(/ENDLIST\n$/);
  const keyframes = await Promise.all(
    paths.map(async (path) =>
      (await videoPackets(path)).filter(({ isKeyframe }) => isKeyframe).map(({ time }) => time),
    ),
  );
  expect(keyframes[0]).toHaveLength(lists[0].match(/EXTINF/g).length);
  // In MP4, ffmpeg shows every picture a little later if there are B-frames.
  const shift = (times: number[]) => (lists[0].includes("EXT-X-MAP") ? times[0] - keyframes[0][0] : 0);
  for (const times of keyframes)
    expect(times).toEqual(keyframes[0].map((time) => expect.closeTo(time + shift(times), 4)));
  for (const path of paths) await ffmpeg("-xerror", "-i", path, ...words("-an -f null -"));
  return Promise.all(paths.map(async (path) => (await probe(path)).video));
}

test.concurrent("hls.js switches through a ladder and plays it to its end", async ({ onTestFinished }) => {
  const launching = puppeteer.launch({ executablePath: "/usr/bin/chromium", args: ["--no-sandbox"] });
  onTestFinished(async () => (await launching).close());
  const channel = await openChannel(service, "main");
  const renditions = WIDTHS.map((width) => ({ width, bitrate: width }));
  await channel.add("web", { type: "hls", segmentDuration: 0.5, playlistLength: 0, renditions });
  const folder = join(service.out, "main/web");
  await until(() => filesIn(folder, /^v0-/).length > 2);
  const page = await (await launching).newPage();
  await page.setBypassCSP(true);
  await page.goto(`${service.url}/healthz`);
  await page.addScriptTag({ path: join(packageRoot, "node_modules/hls.js/dist/hls.min.js") });
  await page.evaluate(PLAY);
  let heard = 0;
  const shows = async (width: number) => {
    heard = await until(async () => {
      const seen = await page.evaluate("look()");
      expect(seen).toMatchObject({ width, errors: [] });
      expectColor(seen.pixel, ORANGE, 6);
      return seen.sound > heard && seen.sound;
    });
  };
  for (const level of [1, 2, 0]) {
    await page.evaluate(`hls.nextLevel = ${level}`);
    await shows(WIDTHS[level]);
  }
  await service.ok("PATCH", `${channel.path}/outputs/web`, { enabled: false });
  await until(async () => (await page.evaluate("look()")).ended);
  await channel.close();
  expect((await expectAligned(folder, 3)).map(({ width }) => width)).toEqual(WIDTHS);
  expect(readFileSync(join(folder, "index.m3u8"), "utf8")).toMatch(
    /^#EXT-X-STREAM-INF:BANDWIDTH=\d+,AVERAGE-BANDWIDTH=\d+,CODECS="avc1\.42\w{4},mp4a\.40\.2",RESOLUTION=128x72,FRAME-RATE=30\.000$/im,
  );
});

test.concurrent("a ladder of two codecs and with B-frames is aligned too, and leaves nothing of the one before", async () => {
  const channel = await openChannel(service, "mixed", { width: 128, height: 72, fps: 50 });
  const folder = join(service.out, "mixed/web");
  const settings = { type: "hls", segmentDuration: 0.6, playlistLength: 200 };
  await channel.add("web", { ...settings, renditions: [{}, { bitrate: 100 }, { bitrate: 50 }] });
  await channel.add("web", { ...settings, renditions: [{ bFrames: 2 }, { codec: "h265" }] });
  await until(() => filesIn(folder, /^v1-.*m4s$/).length > 2);
  await channel.close();
  expect((await expectAligned(folder, 2)).map(({ codec_name }) => codec_name)).toEqual(["h264", "hevc"]);
  expect(filesIn(folder, /^v2/).map((path) => basename(path))).toEqual([]);
});
