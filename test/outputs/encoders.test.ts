import { beforeAll, expect, test } from "vitest";
import { initGStreamer } from "../../src/gst/init.ts";
import { chooseAmong } from "../../src/outputs/encoding/hardware.ts";
import { profileOf } from "../../src/outputs/encoding/profile.ts";
import { MPEG_TS } from "../../src/outputs/transport-stream.ts";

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

test("the bit rate follows the size, and a default that is spelled out gives the same profile", () => {
  const programme = { canvas: { width: 1920, height: 1080 }, rate: { num: 30, den: 1 }, format: "I420" };
  const usual = profileOf({}, MPEG_TS, programme);
  expect(usual.video).toMatchObject({ bitrate: 6000, gop: 60 });
  expect(profileOf({ video: { height: 720 } }, MPEG_TS, programme).video).toMatchObject({ width: 1280, bitrate: 3300 });
  expect(profileOf({ video: { codec: "h264", bitrate: 6000 }, audio: { bitrate: 128 } }, MPEG_TS, programme)).toEqual(
    usual,
  );
});
