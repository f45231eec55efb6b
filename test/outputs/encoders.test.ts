import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { describeColours } from "../../src/gst/encoder-hooks.ts";
import { initGStreamer } from "../../src/gst/init.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { chooseAmong } from "../../src/outputs/encoding/hardware.ts";
import { profileOf } from "../../src/outputs/encoding/profile.ts";
import { MPEG_TS } from "../../src/outputs/transport-stream.ts";
import { ffmpeg, probe, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";

beforeAll(initGStreamer);

// Software stands in for the chips: one that is absent, one that refuses, and one that works.
const absent = { element: "nosuchh264enc", properties: () => ({}) };
const refusing = { element: "x264enc", properties: () => ({ "option-string": "no-such-option=1" }) };
const working = { element: "openh264enc", properties: (kilobits) => ({ bitrate: kilobits * 1000, unknown: 1 }) };

test("the first encoder that passes a trial is chosen", async () => {
  expect(await chooseAmong([absent, refusing, working], "h264")).toMatchObject({
    encoder: "openh264enc",
    hardware: true,
  });
});

test("x264 is chosen otherwise, with the reason", async () => {
  const software = { encoder: "x264enc", hardware: false };
  expect(await chooseAmong([absent], "h264")).toEqual({ ...software, reason: expect.stringMatching(/found no/) });
  expect(await chooseAmong([refusing], "h264")).toEqual({
    ...software,
    reason: expect.stringMatching(/failed a trial/),
  });
});

test("an encoder that answers a request for a keyframe with no IDR frame is passed over", async () => {
  const refreshing = {
    element: "x264enc",
    properties: () => ({ "intra-refresh": true, tune: "zerolatency", "speed-preset": "ultrafast" }),
  };
  expect(await chooseAmong([refreshing], "h264")).toMatchObject({
    hardware: false,
    reason: expect.stringMatching(/no IDR frame/),
  });
});

const NO_VUI = "-vf setsar=0 -x265-params no-vui-timing-info=1:log-level=none";
test.each([
  ["h264", "that say nothing", "-c:v libx264 -preset ultrafast", "bt709"],
  ["h264", "with B-frames and an odd pixel shape", "-c:v libx264 -vf setsar=7/5 -color_range pc", "bt709"],
  ["h264", "that have a description", "-c:v libx264 -colorspace smpte170m", "smpte170m"],
  ["h265", "that say nothing", `-c:v libx265 -preset ultrafast ${NO_VUI}`, "bt709"],
])("%s streams %s come out described, with the same pictures", async (codec, _, options, colours) => {
  const [before, after] = ["before", "after"].map((name) => join(scratchFolder(), `${name}.${codec}`));
  await ffmpeg(...words(`-f lavfi -i testsrc2=s=100x70:d=0.3 -g 4 -pix_fmt yuv420p ${options}`), before);
  const pipeline = new Pipeline();
  const units = { caps: `video/x-${codec},stream-format=byte-stream,alignment=au` };
  const { last } = pipeline.chain(["filesrc", { location: before }], `${codec}parse`, units);
  describeColours(last, codec);
  last.link(pipeline.make("filesink", { location: after }));
  await pipeline.play();
  await pipeline.ended;
  await pipeline.dispose();
  expect((await probe(after)).video).toMatchObject({
    color_space: colours,
    ...(colours === "bt709" && { color_primaries: colours, color_transfer: colours }),
  });
  const luma = (path) => ffmpeg("-i", path, ...words("-vf extractplanes=y -f md5 -"));
  expect(String(await luma(after))).toBe(String(await luma(before)));
});

test("the bit rate follows the size, and a default that is spelled out gives the same profile", () => {
  const programme = { canvas: { width: 1920, height: 1080 }, rate: { num: 30, den: 1 }, format: "I420" };
  const usual = profileOf({}, MPEG_TS, programme);
  expect(usual.video).toMatchObject({ bitrate: 6000, gop: 60 });
  expect(profileOf({ video: { height: 720 } }, MPEG_TS, programme).video).toMatchObject({ width: 1280, bitrate: 3300 });
  expect(profileOf({ video: { codec: "h264", bitrate: 6000 }, audio: { bitrate: 128 } }, MPEG_TS, programme)).toEqual(
    usual,
  );
});
