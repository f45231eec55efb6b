import { appendFileSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { sleep } from "../../src/base/time.ts";
import { BACKGROUND, openChannel } from "../sources/rig.ts";
import { counterVideo, decodeAudio, ffmpeg, frameNumbers, makeClip, peakOf, words } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { makeSyncClip, measureSync } from "../support/sync.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

let webkeyer: Webkeyer;
const file = (name: string) => join(webkeyer.media, name);
/** 600 Hz has whole cycles in every frame, so a loop with no gap is one unbroken tone. */
const counter = (name: string, seconds: number) =>
  makeClip(file(name), { video: counterVideo(), audio: "sine=f=600:r=48000", seconds });

beforeAll(async () => {
  webkeyer = await startWebkeyer();
});

describe.concurrent("a loop", () => {
  test.each([
    ["loop.mp4", 15],
    ["loop.mkv", 15],
    ["loop.ts", 15],
    ["blink.mp4", 3],
    ["loop.nut", 15],
  ])("of %s shows each frame once, and its sound has no hole", async (name, frames) => {
    await counter(name, frames / 30);
    const channel = await openChannel(webkeyer);
    await channel.show({ type: "media", url: name, loop: true });
    const recording = await channel.record(() => channel.runs(2));
    await channel.close();

    const numbers = await frameNumbers(recording);
    expect(numbers).toEqual(numbers.map((_, index) => (numbers[0] + index) % frames));
    const sound = (await decodeAudio(recording)).subarray(4800, -4800);
    const levels = Array.from({ length: sound.length / 240 }, (_, n) => peakOf(sound.subarray(n * 240, (n + 1) * 240)));
    const holes = levels.flatMap((level, index) => (level < 0.04 ? [index * 5] : []));
    expect(holes.join(), "milliseconds with no sound").toBe("");
  });
});

describe.concurrent("a clip's end", () => {
  test.each(["hold", "clear"])("with onEnd %s is reported once it has been shown", async (onEnd) => {
    await counter(`${onEnd}.mp4`, 1);
    const channel = await openChannel(webkeyer);
    const recording = await channel.record(async () => {
      await channel.show({ type: "media", url: `${onEnd}.mp4`, onEnd });
      await channel.reaches("ended");
      await channel.runs(0.2);
    });
    const numbers = await frameNumbers(recording);
    const [blue] = numbers;
    const clip = numbers.slice(numbers.indexOf(0));
    expect(clip.slice(0, 30)).toEqual([...Array(30).keys()]);
    expect(clip.at(-1)).toBe(onEnd === "hold" ? 29 : blue);
    if (onEnd === "clear") expect(clip[30]).toBe(blue);
    await channel.close();
  });

  test.each([
    ["copying.ts", ""],
    ["copying.mp4", "-movflags frag_keyframe+empty_moov"],
    ["copying.mxf", "-c:v mpeg2video -q:v 1 -qmin 1 -c:a pcm_s16le"],
  ])("is the real one in %s, which grows while it plays", async (name, options) => {
    const inputs = `-f lavfi -i ${counterVideo()} -f lavfi -i sine=r=48000 -t 3 -g 10 -preset ultrafast`;
    await ffmpeg(...words(`${inputs} ${options}`), file(`whole-${name}`));
    const whole = readFileSync(file(`whole-${name}`));
    writeFileSync(file(name), whole.subarray(0, whole.length * 0.7));
    const channel = await openChannel(webkeyer);
    const recording = await channel.record(async () => {
      await channel.show({ type: "media", url: name });
      appendFileSync(file(name), whole.subarray(whole.length * 0.7));
      expect((await channel.reaches("ended")).position).toBeCloseTo(3, 0);
      await channel.runs(0.1);
    });
    const numbers = await frameNumbers(recording);
    const clip = numbers.slice(numbers.indexOf(0));
    expect(clip).toEqual(clip.toSorted((a, b) => a - b));
    expect(clip.at(-1)).toBe(89);
    await channel.close();
  });

  test("comes early in a file that was cut short", async () => {
    await counter("whole.mp4", 2);
    await ffmpeg("-i", file("whole.mp4"), ...words("-c copy -movflags faststart"), file("cut.mp4"));
    truncateSync(file("cut.mp4"), Math.floor(statSync(file("cut.mp4")).size * 0.6));
    const channel = await openChannel(webkeyer);
    await channel.show({ type: "media", url: "cut.mp4" });
    await channel.reaches("ended", 10);
    expect((await channel.snapshot()).rgb(8, 8)[0]).toBeGreaterThan(40);
    await channel.close();
  });
});

test.concurrent("frames of uneven length keep their times", async () => {
  const uneven = `${counterVideo()},select='not(between(n,5,14))'`;
  await ffmpeg("-f", "lavfi", "-i", uneven, ...words("-t 0.7 -vsync vfr -crf 8"), file("uneven.mkv"));
  const channel = await openChannel(webkeyer);
  const recording = await channel.record(async () => {
    await channel.show({ type: "media", url: "uneven.mkv" });
    await channel.reaches("ended");
  });
  const numbers = await frameNumbers(recording);
  const start = numbers.indexOf(0);
  expect(numbers.slice(start, start + 18)).toEqual([0, 1, 2, 3, ...Array(11).fill(4), 15, 16, 17]);
  await channel.close();
});

test.concurrent.each(["hidden.mp4", "hidden.nut"])(
  "%s is not decoded, and comes back where it would have been",
  async (url) => {
    await counter(url, 3);
    const channel = await openChannel(webkeyer);
    await channel.show({ type: "media", url, loop: true });
    const recording = await channel.record(async () => {
      await channel.runs(0.2);
      await channel.patch({ visible: false });
      expectColor((await channel.snapshot()).rgb(8, 8), BACKGROUND);
      await until(async () => (await channel.status()).fps === 0);
      await channel.patch({ visible: true });
      await until(async () => (await channel.status()).fps > 0);
      await channel.runs(1);
    });
    // By their times, and only frames that follow on from the one before: a decoder that is behind holds or skips.
    const numbers = await frameNumbers(recording, 8, 8, "cfr");
    const leads = numbers.map((number, index) => (number - (index % 90) + 90) % 90);
    const leadsWhileMoving = (from: number, to?: number) =>
      leads.slice(from, to).filter((lead, index, part) => lead === part[index - 1]);
    const hidden = numbers.findIndex((number, index) => number === numbers[index + 10]);
    expect(leadsWhileMoving(hidden), numbers.join()).toContain(leadsWhileMoving(0, hidden).at(-1));
    expect(await channel.status()).toMatchObject({
      state: "live",
      duration: expect.closeTo(3, 1),
      position: expect.any(Number),
    });
    await channel.close();
  },
);

test("a flash and a beep stay together across loops, and after the channel has stalled", async () => {
  await makeSyncClip(file("sync.mp4"));
  const own = await startWebkeyer({ args: ["--media", webkeyer.media] });
  const channel = await openChannel(own);
  await channel.show({ type: "media", url: "sync.mp4", loop: true });
  const children = readFileSync(`/proc/${own.pid}/task/${own.pid}/children`, "utf8").trim().split(" ").map(Number);
  const channels = children.filter((pid) => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("channel.js"));
  expect(channels.length).toBeGreaterThan(0);
  const recording = await channel.record(async () => {
    await channel.runs(2.2);
    for (const pid of channels) process.kill(pid, "SIGSTOP");
    await sleep(1.5);
    for (const pid of channels) process.kill(pid, "SIGCONT");
    await channel.runs(4);
  });
  const flashes = await measureSync(recording);
  const [first, last] = [flashes[0], flashes.at(-1)];
  expect(last.time - first.time).toBeGreaterThan(4);
  // While the channel catches up, a flash or a beep may be skipped.
  for (const { offset } of [first, ...flashes.slice(-2)]) expect(Math.abs(offset)).toBeLessThan(0.02);
});
