import { copyFileSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { sleep } from "../../src/base/time.ts";
import { makeCertificate } from "../pages/rig.ts";
import { BT709, counterVideo, ffmpeg, frameNumbers, makeClip, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { BACKGROUND, type Channel, makeStreamClip, openChannel, sendClip, serveFolder, showsColor } from "./rig.ts";

const RED = [200, 40, 40];
const outside = scratchFolder();
const certificate = makeCertificate();
let webkeyer: Webkeyer;
const file = (name: string) => join(webkeyer.media, name);
const MANIFESTS = { hls: "ladder/master.m3u8", dash: "ladder/manifest.mpd" };

beforeAll(async () => {
  webkeyer = await startWebkeyer({ env: { SSL_CERT_FILE: certificate.authority } });
  mkdirSync(file("ladder"));
  // One count of frames at two sizes, as both DASH and HLS.
  // Filler gives the segments their stated size, without which no bandwidth could be measured.
  const ladder = `-map 0 -map 0 -map 1 -t 3 -s:v:0 160x90 -b:v:0 200k -maxrate:v:0 200k -b:v:1 400k -maxrate:v:1 400k
    -bufsize 100k -c:v libx264 -nal-hrd cbr -g 15 -preset ultrafast -b:a 32k -f dash -seg_duration 0.5 -hls_playlist 1
    -adaptation_sets`;
  const inputs = ["-f", "lavfi", "-i", counterVideo(), ...words("-f lavfi -i sine=r=48000")];
  await ffmpeg(...inputs, ...BT709, ...words(ladder), "id=0,streams=v id=1,streams=a", file(MANIFESTS.dash));
  // Stated as a hundredth of what they are, the rates leave room for a download on the busiest machine.
  for (const manifest of Object.values(MANIFESTS))
    writeFileSync(file(manifest), readFileSync(file(manifest), "utf8").replace(/(bandwidth="?\d+)\d\d/gi, "$1"));
  await makeClip(file("count.mp4"), { video: counterVideo(), audio: "sine", seconds: 0.5 });
  await makeStreamClip(file("red.mp4"), "0xc82828", "320x180");
  await ffmpeg("-i", file("red.mp4"), ...words("-t 1 -c copy"), join(outside, "secret.ts"));
});

describe.concurrent("over HTTP", () => {
  test("a file loops with no gap", async () => {
    const { url } = await serveFolder(webkeyer.media);
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `${url}/count.mp4`, loop: true });
    await channel.reaches("live");
    const numbers = await frameNumbers(await channel.record(() => channel.runs(1.5)));
    // A stream waits for late data, so under load a frame may stay longer. None is lost.
    const changes = numbers.filter((number, index) => number !== numbers[index - 1]);
    expect(changes.length).toBeGreaterThan(20);
    expect(changes).toEqual(changes.map((_, index) => (changes[0] + index) % 15));
    await channel.close();
  });

  test("a missing file is waited for, and a web page is refused", async () => {
    const { url } = await serveFolder(webkeyer.media);
    const channel = await openChannel(webkeyer);
    writeFileSync(file("page.html"), "<!doctype html><html><body>Sign in</body></html>");
    const { status, body } = await channel.put({ type: "media", url: `${url}/page.html` });
    expect([status, body.detail]).toEqual([422, expect.stringContaining("is not a media file")]);

    await channel.await({ type: "media", url: `${url}/later.mp4?token=open-sesame` });
    const { error } = await channel.reaches("retrying");
    expect(error).toMatch(/later\.mp4.*404/);
    expect(error).not.toContain("open-sesame");
    copyFileSync(file("red.mp4"), file("later.mp4"));
    await showsColor(channel, RED);
    await channel.close();
  });

  test.each(["hls", "dash"])("%s climbs to the best representation and loses no frame", async (kind) => {
    const { url } = await serveFolder(webkeyer.media);
    const channel = await openChannel(webkeyer);
    const recording = await channel.record(async () => {
      await channel.await({ type: "media", url: `${url}/${MANIFESTS[kind]}` });
      expect(await channel.reaches("ended")).toMatchObject({ width: 320, duration: expect.closeTo(3, 0) });
    });
    const numbers = await frameNumbers(recording);
    const clip = numbers.slice(numbers.indexOf(0));
    expect(clip.filter((number, index) => number !== clip[index - 1])).toEqual([...Array(90).keys()]);
    await channel.close();
  });

  test.each(["hls", "dash"])("%s keeps under maxBitrate, and fills its buffer first", async (kind) => {
    const { url, requests } = await serveFolder(webkeyer.media, () => sleep(0.05));
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `${url}/${MANIFESTS[kind]}`, maxBitrate: 3, buffer: 2 });
    await channel.reaches("live");
    expect(requests.filter((name) => name.includes("chunk-stream0")).length).toBeGreaterThanOrEqual(4);
    await channel.reaches("ended");
    expect(requests.filter((name) => name.includes("stream1"))).toEqual([]);
    const levels = channel.events.filter(({ type }) => type === "media.buffering").map(({ data }) => data.percent);
    expect(Math.min(...levels)).toBeLessThan(100);
    expect(levels).toContain(100);
    await channel.close();
  });

  test("live HLS is taken up again when its encoder restarts", async () => {
    const folder = scratchFolder();
    const output = `-f hls -hls_time 0.5 -hls_list_size 8 -hls_flags temp_file ${folder}/live.m3u8`;
    const sender = sendClip(file("red.mp4"), output);
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `${(await serveFolder(folder)).url}/live.m3u8` });
    await showsColor(channel, RED);
    sender.child.kill("SIGINT");
    await channel.reaches("retrying");
    expectColor((await channel.snapshot()).rgb(160, 90), RED);
    const next = sendClip(file("red.mp4"), output);
    await channel.reaches("live");
    await Promise.all([next.stop(), channel.close()]);
  });

  test.each([3600, -3600])("live DASH plays from a server whose clock is %d s off", async (skew) => {
    const folder = scratchFolder();
    const shifted = (time: number) => new Date(time + skew * 1000).toISOString();
    const { url } = await serveFolder(folder, ({ url: name }, response) => {
      if (name === "/time") response.end(shifted(Date.now()));
      else if (name === "/live.mpd") {
        const manifest = readFileSync(join(folder, "live.mpd"), "utf8");
        response.end(manifest.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (time) => shifted(Date.parse(time))));
      }
      return response.writableEnded;
    });
    const output = `-f dash -seg_duration 0.5 -use_timeline 0 -window_size 20 -utc_timing_url ${url}/time ${folder}/live.mpd`;
    const sender = sendClip(file("red.mp4"), output);
    await until(() => existsSync(join(folder, "live.mpd")));
    const channel = await openChannel(webkeyer);
    await channel.await({ type: "media", url: `${url}/live.mpd` });
    await showsColor(channel, RED);
    await until(async () => (await channel.status()).fps > 20);
    await Promise.all([sender.stop(), channel.close()]);
  });
});

test("over HTTPS a private authority is trusted once it is named, and otherwise is given as the cause", async () => {
  const trusted = await serveFolder(webkeyer.media, undefined, certificate);
  const unknown = await serveFolder(webkeyer.media, undefined, makeCertificate());
  await ffmpeg("-i", file("red.mp4"), ...words("-t 0.2 -c:v mjpeg"), file("red.avi"), "-frames", "1", file("red.png"));
  const channel = await openChannel(webkeyer);
  for (const name of ["red.mp4", MANIFESTS.hls, "red.avi", MANIFESTS.dash, "red.png"]) {
    await channel.await(`${unknown.url}/${name}`);
    await until(async () => (await channel.status()).error?.includes(`${name}: its certificate is not trusted`));
    await channel.await(`${trusted.url}/${name}`);
    await until(async () => /live|ended/.test((await channel.status()).state));
  }
  await channel.close();
});

describe("a manifest", () => {
  const naming = (segment: string) => `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${segment}\n#EXT-X-ENDLIST\n`;
  let channel: Channel;
  beforeAll(async () => {
    channel = await openChannel(webkeyer);
    symlinkSync(join(outside, "secret.ts"), file("link.ts"));
  });

  test.each([
    ["url.m3u8", `file://${outside}/secret.ts`],
    ["path.m3u8", `${outside}/secret.ts`],
    ["up.m3u8", `${"..%2f".repeat(9)}${outside}/secret.ts`],
    ["link.m3u8", "link.ts"],
    ["disguised.mp4", `file://${outside}/secret.ts`],
  ])("on disk cannot read outside its folder: %s", async (name, segment) => {
    writeFileSync(file(name), naming(segment));
    const { status, body } = await channel.put({ type: "media", url: name });
    expect([status, body.detail]).toEqual([422, expect.stringContaining(name)]);
  });

  test("on a server cannot read a local file", async () => {
    writeFileSync(file("remote.m3u8"), naming(`file://${outside}/secret.ts`));
    await channel.await({ type: "media", url: `${(await serveFolder(webkeyer.media)).url}/remote.m3u8` });
    await channel.reaches("retrying");
    expectColor((await channel.snapshot()).rgb(160, 90), BACKGROUND);
  });

  test.each(["hls", "dash"])("on disk plays: %s", async (kind) => {
    await channel.show({ type: "media", url: MANIFESTS[kind], loop: true });
    await until(async () => (await channel.status()).fps > 20);
  });
});
