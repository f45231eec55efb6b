// A year on air, in time-lapse: the real encoder and outputs take a few frames hours apart, and then every frame
// across the place where a format's counter ends.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import koffi from "koffi";
import { expect, test, vi } from "vitest";
import { monotonicNow, sleep, withDeadline } from "../../src/base/time.ts";
import { Fan } from "../../src/gst/fan.ts";
import { initGStreamer } from "../../src/gst/init.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { bufferOf, GstMiniObject } from "../../src/gst/sample.ts";
import { Outputs } from "../../src/outputs/outputs.ts";
import { endPlaylist } from "../../src/outputs/segments/end-playlist.ts";
import { Output } from "../../src/scene/output.ts";
import { ffmpeg, probe, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { freePort } from "../support/nginx.ts";
import { until } from "../support/until.ts";
import { framesOf, packetsOf } from "./transport-stream.ts";
import { receiveUdp } from "./udp-receiver.ts";

initGStreamer();

const FPS = 25;
const HOUR = 3600;
const YEAR = 366 * 24 * HOUR;
/** mpegtsmux starts its clock at one hour. */
const TS_WRAP = 2 ** 33 / 90_000 - HOUR;
/** Frames in the unbroken stretch at the end. */
const STRETCH = 100;
const CAPS = {
  video: `video/x-raw,format=I420,width=64,height=64,framerate=${FPS}/1,colorimetry=bt709,pixel-aspect-ratio=1/1`,
  audio: "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2,channel-mask=(bitmask)3",
};
const CONTENT = { video: new Uint8Array(64 * 96).fill(128), audio: new Uint8Array((8 * 48_000) / FPS) };
/** Where a GstBuffer has its duration: after its pool and two time stamps. */
const DURATION_AT = koffi.sizeof(GstMiniObject) + 24;

/** Runs an output until `seconds` lies in the middle of the last stretch. Gives its folder. */
async function lapse(settings, seconds: number, { hop = 4 * HOUR, folder = scratchFolder() } = {}) {
  const pipeline = new Pipeline();
  const fan = new Fan(pipeline);
  const sources = Object.entries(CAPS).map(([stream, caps]) => {
    const source = pipeline.make("appsrc", { caps, format: "time" });
    source.link(fan.element, { to: stream });
    return { source, content: CONTENT[stream] };
  });
  await pipeline.play();
  const [canvas, rate] = [
    { width: 64, height: 64 },
    { num: FPS, den: 1 },
  ];
  const outputs = new Outputs({ fan, canvas, rate, epoch: monotonicNow(), format: "I420", stepped: false }, () => {});
  let frame = 0;
  const play = async (count: number) => {
    for (const end = frame + count; frame < end; frame++) {
      for (const { source, content } of sources) {
        const buffer = bufferOf(content, frame / FPS);
        koffi.encode(buffer.pointer, DURATION_AT, "int64", 1e9 / FPS);
        source.emit("push-buffer", buffer);
        buffer.release();
      }
      while (fan.position < (frame - 8) / FPS - hop || outputs.backlog > 8) await sleep(0.001);
    }
    while (fan.position < (frame - 1.5) / FPS) await sleep(0.001);
  };

  const adding = outputs.add("out", { output: Output.parse(settings), folder }).then(() => true);
  // A stream's own time starts when its receiver has accepted it.
  let origin = 0;
  while (!(await withDeadline(adding, 0.02, () => false))) {
    if (settings.type === "rtmp") origin = frame;
    await play(1);
  }
  const last = origin + Math.round(seconds * FPS) - STRETCH / 2;
  for (; frame < last; frame = Math.min(frame + hop * FPS, last)) await play(3);
  for (let played = 0; played < STRETCH; played++) await play(1);
  await until(() => outputs.backlog === 0);
  expect(outputs.statuses().out).toMatchObject({ state: "live", queue: { dropped: 0 } });
  await outputs.stop();
  await pipeline.dispose();
  return folder;
}

/** The last pictures and sound must follow one another, and lie around `seconds` on a clock of this `period`. */
async function expectStretch(input: string, seconds: number, { period = Infinity, args = [] as string[] } = {}) {
  const { packets } = await probe(input, ...args, ...words("-show_entries packet=codec_type,pts_time"));
  const apart = (a: number, b: number) => (period === Infinity ? a - b : a - b - period * Math.round((a - b) / period));
  for (const [type, step] of Object.entries({ video: 1 / FPS, audio: 1024 / 48_000 })) {
    const all = packets.filter(({ codec_type }) => codec_type === type).map(({ pts_time }) => Number(pts_time));
    const times = all.slice(-Math.floor(3.5 / step));
    for (const [index, time] of times.slice(1).entries()) expect(apart(time, times[index]), type).toBeCloseTo(step, 2);
    expect(Math.abs(apart(times.at(-1), seconds + STRETCH / 2 / FPS)), type).toBeLessThan(1);
  }
}

test.concurrent.for([
  ["ts", "MPEG-TS's 33-bit clock", TS_WRAP],
  ["mp4", "32 bits of samples", 2 ** 32 / 48_000],
  ["mp4", "32 bits of picture time", 2 ** 32 / (100 * FPS)],
  ["mov", "32 bits of samples", 2 ** 32 / 48_000],
  ["mkv", "32 bits of milliseconds", 2 ** 32 / 1000],
])("a recording in .%s passes %s", async ([ending, , seconds]) => {
  const path = join(scratchFolder(), `show.${ending}`);
  await lapse({ type: "file", path, video: { codec: "h264" } }, seconds, { hop: 12 * HOUR });
  if (ending === "ts") await expectStretch(path, seconds + HOUR, { period: 2 ** 33 / 90_000 });
  else if (ending !== "mov") await expectStretch(path, seconds);
  if (ending !== "ts") expect(Number((await probe(path)).format.duration)).toBeCloseTo(seconds + 2, -1);
  await ffmpeg("-xerror", "-i", path, ...words("-an -vsync 0 -f null -"));
});

test.concurrent("UDP's pacer leaps over holes, and its PCR wraps with the time stamps", async () => {
  const receiver = await receiveUdp();
  await lapse({ type: "udp", url: receiver.url }, TS_WRAP + 1, { hop: 9 * HOUR });
  const packets = await until(() => {
    const all = packetsOf(receiver.capture());
    return all.findLast(({ pcr }) => pcr !== undefined).pcr < (27e6 * HOUR) / 2 && all;
  });
  receiver.close();
  const leap = packets.findLastIndex(({ isDiscontinuous }) => isDiscontinuous);
  expect(leap).toBeGreaterThan(0);
  const clocks = packets.slice(leap).filter(({ pcr }) => pcr !== undefined);
  const since = (later: number, earlier: number) => ((later - earlier + 2 ** 33) % 2 ** 33) / 90_000;
  for (const [at, { pcr }] of clocks.slice(1).entries())
    expect(since(pcr / 300, clocks[at].pcr / 300)).toBeLessThan(0.04);
  for (const frame of framesOf(packets.slice(leap), 256)) {
    expect(since(frame.dts, clocks.findLast(({ index }) => index < frame.packets[0].index).pcr / 300)).toBeLessThan(1);
  }
});

test.concurrent.for([24, 31, 32])("RTMP passes %i bits of milliseconds", async (bits) => {
  const [url, seconds] = [`rtmp://127.0.0.1:${await freePort()}/live/key`, 2 ** bits / 1000];
  const received = expectStretch(url, seconds, { period: 2 ** 32 / 1000, args: words("-listen 1") });
  await Promise.all([lapse({ type: "rtmp", url }, seconds, { hop: 12 * HOUR }), received]);
});

test.concurrent.for([
  ["h264", TS_WRAP],
  ["h265", 2 ** 32 / 48_000],
])("HLS in %s keeps its lengths and dates where its clock passes 32 or 33 bits", async ([codec, seconds]) => {
  const began = Date.now();
  const folder = await lapse({ type: "hls", segmentDuration: 0.2, playlistLength: 19, video: { codec } }, seconds);
  await endPlaylist(folder, "hls");
  const playlist = readFileSync(join(folder, "index.m3u8"), "utf8");
  expect(new Set(playlist.match(/(?<=EXTINF:)[\d.]+/g).slice(1, -1))).toEqual(new Set(["0.200"]));
  const dates = playlist.match(/(?<=DATE-TIME:).*/g).map(Date.parse);
  expect(dates.at(-2) - dates[1]).toBe(16 * 200);
  expect((dates.at(-1) - began) / 1000).toBeCloseTo(seconds, -2);
  const clock = codec === "h264" ? [seconds + HOUR, { period: 2 ** 33 / 90_000 }] : [seconds];
  await expectStretch(join(folder, "index.m3u8"), ...clock);
});

test.concurrent("DASH goes on from what version 0.1 left a year ago", async () => {
  const settings = { type: "dash", segmentDuration: 0.2, playlistLength: 0 };
  const folder = await lapse(settings, 0);
  const listing = join(folder, ".dash.json");
  const old = JSON.parse(readFileSync(listing, "utf8"));
  const aged = old.map(({ period: _, ...entry }) => ({
    ...entry,
    number: entry.number + 2 ** 32 - 50,
    epoch: entry.epoch - 1000 * YEAR,
  }));
  writeFileSync(listing, JSON.stringify(aged));
  await lapse(settings, 0, { folder });
  await endPlaylist(folder, "dash");
  const manifest = readFileSync(join(folder, "manifest.mpd"), "utf8");
  expect(manifest.match(/<Period/g)).toHaveLength(1);
  const { packets } = await probe(
    join(folder, "manifest.mpd"),
    ...words("-select_streams v -show_entries packet=pts_time"),
  );
  const steps = packets.slice(1).map(({ pts_time }, index) => pts_time - packets[index].pts_time);
  expect(steps.filter((step) => Math.abs(step - 1 / FPS) > 1e-4)).toEqual([expect.closeTo(YEAR, -3)]);
});

test("a wait outlasts the 31 bits of milliseconds that a timer holds", async () => {
  vi.useFakeTimers();
  const woken = vi.fn();
  try {
    void sleep(YEAR).then(woken);
    await vi.advanceTimersByTimeAsync(YEAR * 1000 - 1);
    expect(woken).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(woken).toHaveBeenCalled();
  } finally {
    vi.useRealTimers();
  }
});
