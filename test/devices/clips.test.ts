import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runsOf } from "../service/rig.ts";
import { type Channel, openChannel } from "../sources/rig.ts";
import { counterVideo, decodeAudio, ffmpeg, frameNumbers, peakOf, words } from "../support/ffmpeg.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

/** GStreamer plays the first two. A transport stream goes to ffmpeg when it is sought, and any file with `audioTrack`. */
const LONG = ["long.mp4", "long.mkv", "long.ts"];
const ON_BOTH_DECODERS = [...LONG, "long.mp4 on ffmpeg", "long.mkv on ffmpeg"];
const SAMPLES = 1600;

let webkeyer: Webkeyer;
const file = (name: string) => join(webkeyer.media, name);
const clip = (name: string, more = {}) => {
  const [url, onFfmpeg] = name.split(" ");
  return { type: "media", url, audioTrack: onFfmpeg && 0, ...more };
};
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
/** The tone grows louder, so its level tells the position. */
const levelAt = (seconds: number) => 0.05 + 0.05 * seconds;
const numberIn = (rgb: number[]) => Math.round(((rgb[1] * 219) / 255 - 4) / 2);
const shown = async (channel: Channel) => numberIn((await channel.snapshot()).rgb(8, 8));
const post = (channel: Channel, action: string, body?: object) =>
  webkeyer.ok("POST", `/v1/channels/${channel.id}/layers/l/${action}`, body);
const numbersIn = (recording: string) => frameNumbers(recording, 8, 8, "cfr");

const LOOP = { first: 217, length: 23 };

/** Whether the loop begins again at frame `turn`, with every picture and all the sound around it. */
function isWholeTurn(numbers: number[], sound: Float32Array, turn: number) {
  const { first, length } = LOOP;
  return range(-4, 6).every((step) => {
    const frame = first + ((step + length) % length);
    const starts = range(0, 8).map((part) => (turn + step + part / 8) * SAMPLES);
    const levels = starts.map((at) => peakOf(sound.subarray(at, at + SAMPLES / 8)));
    // The two frames at the turn may have either side's sound, or a mix.
    const [low, high] = step === -1 || step === 0 ? [first, first + length] : [frame, frame];
    const isInStep = levels.every((level) => level > levelAt(low / 30) - 0.015 && level < levelAt(high / 30) + 0.015);
    return numbers[turn + step] === frame % 100 && isInStep;
  });
}

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  // Twelve seconds, with B-frames, and keyframes only at 1 s and 11 s after the first.
  const inputs = ["-f", "lavfi", "-i", counterVideo("160x90"), "-f", "lavfi", "-i"];
  const tone = "aevalsrc=(0.05+0.05*t)*sin(1200*PI*t):s=48000";
  const coding = "-t 12 -preset veryfast -qp 4 -g 999 -sc_threshold 0 -bf 3 -b_strategy 0 -force_key_frames 1,11";
  await ffmpeg(...inputs, tone, ...words(`${coding} -aac_coder fast -b:a 128k`), file(LONG[0]));
  await ffmpeg("-i", file(LONG[0]), ...LONG.slice(1).flatMap((name) => ["-c", "copy", file(name)]));
});

describe.each(ON_BOTH_DECODERS)("%s", (url) => {
  test("is loaded paused on its in point, and seeks to any frame", async () => {
    const channel = await openChannel(webkeyer);
    const { status } = await channel.show(clip(url, { start: 251 / 30, paused: true }));
    expect(status).toMatchObject({ paused: true, position: 8.367, duration: 12, remaining: 3.633 });
    expect(await shown(channel)).toBe(51);
    const frames = { 0: 0, 0.033: 1, 4.45: 133, 10.967: 329, 11: 330, 12: 359 };
    const found = {};
    for (const position of Object.keys(frames)) {
      await post(channel, "seek", { position });
      found[position] = [Math.round((await channel.status()).position * 30), await shown(channel)];
    }
    expect(found).toEqual(
      Object.fromEntries(Object.entries(frames).map(([key, frame]) => [key, [frame, frame % 100]])),
    );
    await channel.close();
  });

  test("loops between its points, with no gap in picture or sound", async () => {
    const channel = await openChannel(webkeyer);
    await channel.show(clip(url, { start: LOOP.first / 30, end: (LOOP.first + LOOP.length) / 30, loop: true }));
    const seen = new Set<number>();
    // A busy machine may be late with a pass, so this waits for a turn that is whole.
    await until(async () => {
      const recording = await channel.record(() => channel.runs(2.5));
      const [numbers, sound] = [await numbersIn(recording), await decodeAudio(recording)];
      for (const number of numbers) seen.add(number);
      return range(8, numbers.length - 10).some((index) => isWholeTurn(numbers, sound, index));
    });
    expect([...seen].filter((number) => number < 17 || number >= 40)).toEqual([]);
    await channel.close();
  });
});

test.concurrent.each(["long.mp4", "long.mkv on ffmpeg"])(
  "%s pauses, and its end moves, without losing its place",
  async (url) => {
    const channel = await openChannel(webkeyer);
    await channel.show(clip(url, { start: 7, end: 7.5, paused: true }));
    const recording = await channel.record(async () => {
      await channel.runs(1);
      await post(channel, "resume");
      expect(await channel.reaches("ended")).toMatchObject({ position: 7.5, remaining: 0 });
      await until(async () => (await shown(channel)) === 24);
      await channel.patch({ source: { end: 9.9 } });
      await until(async () => (await channel.status()).position > 7.6);
      await post(channel, "pause");
      const { position } = await channel.status();
      await until(async () => (await shown(channel)) === Math.min(96, Math.round(position * 30) % 100));
      await channel.runs(0.3);
      expect((await channel.status()).position).toBe(position);
      await channel.patch({ source: { paused: null, end: 9 } });
      await channel.reaches("ended");
      await until(async () => (await shown(channel)) >= 69);
      await channel.patch({ source: { loop: true } });
      await until(async () => (await shown(channel)) < 40);
      await channel.patch({ source: { loop: false, end: 8 } });
      await channel.reaches("ended");
      await channel.runs(1);
    });
    await channel.close();
    const runs = runsOf(await numbersIn(recording));
    const numbers = runs.map(([number]) => number);
    const firstTurn = numbers.findIndex((number, index) => number < numbers[index - 1]);
    expect([numbers[0], numbers[firstTurn - 1] >= 69], numbers.join()).toEqual([10, true]);
    const sound = await decodeAudio(recording);
    expect([peakOf(sound.subarray(0, SAMPLES * 4)), peakOf(sound.subarray(-SAMPLES * 3))]).toEqual([0, 0]);
  },
);

test.concurrent.each([
  ["long.mp4", undefined],
  ["long.mkv", { duration: 0.2 }],
  ["long.ts", undefined],
])("a preload follows %s by itself, and does not cut it short", async (url, transition) => {
  const channel = await openChannel(webkeyer);
  const preload = { source: clip("long.mp4", { start: 3, end: 3.3 }), auto: true, transition };
  await channel.show(clip(url, { start: 10.5 }), { preload });
  await until(async () => (await shown(channel)) === 98);
  expect(await webkeyer.ok("GET", `/v1/channels/${channel.id}/layers/l`)).not.toHaveProperty("preload");
  const [first, second] = await webkeyer.ok("GET", `/v1/as-run?channel=${channel.id}`);
  // A busy machine may be late. The model's tests have the exact instant.
  const seconds = (Date.parse(second.start) - Date.parse(first.start)) / 1000;
  expect(seconds).toBeGreaterThan(1.5 - (transition?.duration ?? 0) - 0.01);
  await channel.close();
});

test.concurrent("what cannot be done is refused, and the clip stays", async () => {
  const channel = await openChannel(webkeyer);
  const source = clip("long.mp4", { start: 1, end: 5, paused: true });
  await channel.show(source);
  const path = `/v1/channels/${channel.id}/layers/l`;
  const refusal = async (...request: [string, string, object?]) => {
    const { status, body } = await webkeyer.request(request[0], path + request[1], request[2]);
    return [status, body.field, body.detail];
  };
  const saying = (text: string) => expect.stringContaining(text);
  expect(await refusal("POST", "/seek", { position: 6 })).toEqual([422, "position", saying("ends at 5 s")]);
  expect(await refusal("POST", "/take")).toEqual([409, undefined, saying("nothing preloaded")]);
  expect(await refusal("PATCH", "", { source: { end: 1 } })).toEqual([422, "source.end", saying("after start")]);
  for (const url of ["long.mp4", "long.ts"])
    expect(await refusal("PUT", "", { source: clip(url, { start: 13 }) })).toEqual([
      422,
      "source.start",
      saying("12 s"),
    ]);
  const preload = { source: clip("long.mkv", { audioTrack: 3 }) };
  expect(await refusal("PATCH", "", { preload })).toEqual([422, "preload.source.audioTrack", saying("no sound track")]);
  expect(await shown(channel)).toBe(30);
  await channel.show({ type: "color", color: "red" });
  expect(await refusal("POST", "/pause")).toEqual([409, undefined, saying("shows no clip")]);
  await channel.close();
});

test("clips go on from where they would be, after a crash of the channel and of the service", async () => {
  const args = ["--media", webkeyer.media];
  let own = await startWebkeyer({ args });
  const box = (x: number) => ({ x, y: 0, width: 80, height: 90 });
  const layers = {
    loop: { source: clip("long.ts", { start: 4, end: 9, loop: true }), box: box(0), fit: "stretch" },
    still: { source: clip("long.mkv", { paused: true }), box: box(80), fit: "stretch" },
  };
  await own.ok("PUT", "/v1/channels/c", { width: 160, height: 90, fps: 30, layers });
  await own.ok("POST", "/v1/channels/c/layers/still/seek", { position: 4.5 });
  const read = async () => {
    const before = performance.now() / 1000;
    const { position } = (await own.ok("GET", "/v1/channels/c/layers/loop")).status;
    return { position, before, after: performance.now() / 1000 };
  };
  const first = await read();
  const keepsTime = async () => {
    const [now, picture, later] = [await read(), await own.snapshot("c"), await read()];
    const off = (((now.position - first.position - (now.before - first.before)) % 5) + 7.5) % 5;
    expect(Math.abs(off - 2.5)).toBeLessThan(0.05 + first.after - first.before + now.after - now.before);
    const near = range(Math.floor(now.position * 30) - 5, Math.ceil(later.position * 30) + 1);
    expect(near.map((frame) => frame % 100)).toContain(numberIn(picture.rgb(8, 8)));
    return numberIn(picture.rgb(120, 8)) === 35;
  };
  const children = readFileSync(`/proc/${own.pid}/task/${own.pid}/children`, "utf8").trim().split(" ").map(Number);
  const channel = children.find((pid) => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("channel.js"));
  process.kill(channel, "SIGKILL");
  await until(async () => (await own.ok("GET", "/v1/channels/c")).status.restarts === 1);
  await until(keepsTime);
  await own.stop("SIGKILL");
  own = await startWebkeyer({ data: own.data, args });
  await until(keepsTime);
});
