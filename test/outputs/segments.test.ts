import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import puppeteer from "puppeteer-core";
import { beforeAll, expect, test } from "vitest";
import { decodeFrames, ffmpeg, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { expectNoGaps, filesIn, ORANGE, openChannel, videoPackets } from "./rig.ts";

let service: Webkeyer;
let channel: Awaited<ReturnType<typeof openChannel>>;
const folderOf = (output: string) => join(service.out, "main", output);
const urlOf = async (output: string) => new URL((await channel.status(output)).url, service.url).href;

beforeAll(async () => {
  service = await startWebkeyer();
  const segments = { segmentDuration: 1, playlistLength: 10 };
  const outputs = { hls: { type: "hls", ...segments }, dash: { type: "dash", ...segments } };
  channel = await openChannel(service, "main", { fps: 29.97, outputs });
});

function continuityErrors(stream: Buffer) {
  const counters = new Map<number, number>();
  let errors = 0;
  for (let at = 0; at < stream.length; at += 188) {
    const [pid, counter, hasPayload] = [stream.readUInt16BE(at + 1) & 0x1fff, stream[at + 3] & 15, stream[at + 3] & 16];
    if (stream[at] !== 0x47 || (hasPayload && counters.has(pid) && counter !== (counters.get(pid) + 1) % 16)) errors++;
    counters.set(pid, counter);
  }
  return errors;
}

test.concurrent("HLS keeps its two limits, counts packets on across segments, and ends its playlist", async () => {
  await channel.add("short", { type: "hls", segmentDuration: 0.4, playlistLength: 3, maxFiles: 5 });
  const playlist = () => readFileSync(join(folderOf("short"), "index.m3u8"), "utf8");
  await until(() => Number(/MEDIA-SEQUENCE:(\d+)/.exec(playlist())[1]) >= 4);
  expect(playlist()).not.toContain("ENDLIST");
  await channel.remove("short");

  const segments = filesIn(folderOf("short"), /\.ts$/);
  expect(segments).toHaveLength(5);
  expect(playlist().match(/^.*\.ts$/gm)).toEqual(segments.slice(2).map((path) => basename(path)));
  expect(playlist()).toMatch(/TARGETDURATION:1\n.*#EXTINF:0\.400,.*#EXTINF:0\.400,.*#EXT-X-ENDLIST\n$/s);
  expect(continuityErrors(Buffer.concat(segments.map((path) => readFileSync(path))))).toBe(0);
  for (const path of segments.slice(0, -1)) {
    expect(readFileSync(path).readUInt16BE(1) & 0x1fff, "begins with the PAT").toBe(0);
    expect(await decodeFrames(path)).toHaveLength(12);
  }
  await expectNoGaps(join(folderOf("short"), "index.m3u8"), 29.97);
});

test.concurrent.for(["h264", "h265"])("DASH in %s keeps its two limits, and is static once stopped", async (codec) => {
  await channel.add(codec, {
    type: "dash",
    segmentDuration: 0.4,
    playlistLength: 3,
    maxFiles: 4,
    video: { codec, width: 128 },
  });
  const manifest = join(folderOf(codec), "manifest.mpd");
  await until(() => Number(/<S t="(\d+)"/.exec(readFileSync(manifest, "utf8"))[1]) > 240_000);
  await channel.remove(codec);
  expect(readFileSync(manifest, "utf8")).toMatch(/type="static".*codecs="(avc1\.42|hvc1\.1\.6\.L)/s);
  expect(filesIn(folderOf(codec), /^video.*m4s$/)).toHaveLength(4);
  await expectNoGaps(manifest, 29.97);
  const frames = await decodeFrames(manifest);
  expect(frames.length).toBeGreaterThan(24);
  expectColor(frames[0].rgb(9, 9), ORANGE);
});

test.concurrent.for(["hls", "dash"])("ffmpeg plays live %s from the service", async (output) => {
  const copy = join(service.data, `${output}.mkv`);
  await ffmpeg("-i", await urlOf(output), ...words("-t 8 -c copy"), copy);
  await expectNoGaps(copy, 29.97);
  const packets = await videoPackets(copy);
  expect(packets.length).toBeGreaterThan(230);
  expectColor((await decodeFrames(copy))[0].rgb(9, 9), ORANGE);
});

const PLAYERS = {
  hls: ["hls.js/dist/hls.min.js", "const hls = new Hls(); hls.loadSource(url); hls.attachMedia(video)"],
  dash: [
    "shaka-player/dist/shaka-player.dash.js",
    "const p = new shaka.Player(); await p.attach(video); await p.load(url)",
  ],
};

test("a browser plays live HLS and DASH, with sound", async () => {
  const browser = await puppeteer.launch({ executablePath: "/usr/bin/chromium", args: ["--no-sandbox"] });
  const modules = dirname(dirname(createRequire(import.meta.url).resolve("vitest/package.json")));
  try {
    for (const [output, [script, start]] of Object.entries(PLAYERS)) {
      const page = await browser.newPage();
      await page.setBypassCSP(true);
      await page.goto(`${service.url}/healthz`);
      await page.addScriptTag({ path: join(modules, script) });
      const seen = await page.evaluate(`(async (url) => {
        const video = Object.assign(document.body.appendChild(document.createElement("video")), { muted: true });
        ${start};
        await video.play();
        const from = video.currentTime;
        while (video.currentTime < from + 3.5 && !video.error) await new Promise((next) => setTimeout(next, 50));
        const canvas = new OffscreenCanvas(8, 8).getContext("2d");
        canvas.drawImage(video, 0, 0);
        return { pixel: [...canvas.getImageData(4, 4, 1, 1).data], sound: video.webkitAudioDecodedByteCount, error: video.error?.message };
      })("${await urlOf(output)}")`);
      expect(seen.error).toBeUndefined();
      expect(seen.sound).toBeGreaterThan(0);
      expectColor(seen.pixel, ORANGE, 6);
      await page.close();
    }
  } finally {
    await browser.close();
  }
});

test("outputs of one segment length share their keyframes", async () => {
  await channel.add("first", { type: "hls", segmentDuration: 0.5, playlistLength: 0, video: { bitrate: 300 } });
  await channel.runs(4);
  await channel.add("second", { type: "hls", segmentDuration: 0.5, video: { bitrate: 300 } });
  await channel.runs(30);
  await Promise.all(["first", "second"].map(channel.remove));
  const packets = await videoPackets(join(folderOf("first"), "index.m3u8"));
  expect(packets.map(({ isKeyframe }) => isKeyframe)).toEqual(packets.map((_, index) => index % 15 === 0));
});
