import { expect, test, vi } from "vitest";
import { CommonStart } from "../../src/outputs/common-start.ts";
import { bestPreset, costOf } from "../../src/outputs/encoding/auto-preset.ts";
import { Encoder } from "../../src/outputs/encoding/encoder.ts";
import { Encoders } from "../../src/outputs/encoding/encoders.ts";
import { profileOf } from "../../src/outputs/encoding/profile.ts";
import { CONTAINERS } from "../../src/outputs/files/containers.ts";

const clock = vi.hoisted(() => ({ now: 0 }));
vi.mock("../../src/base/time.ts", async (original) => ({ ...(await original()), monotonicNow: () => clock.now }));
vi.mock("../../src/outputs/encoding/auto-preset.ts", async (original) => ({
  ...(await original()),
  pixelSeconds: async () => 0,
}));

const programme = { canvas: { width: 1920, height: 1080 }, rate: { num: 30, den: 1 }, format: "GBRA", stepped: false };
const profile = (output: object, ending = ".mkv") =>
  profileOf({ type: "file", ...output }, CONTAINERS[ending], programme);

test.each([
  [{ picture: "side-by-side", video: { width: 1282 } }, "video.width", /4 must divide/],
  [{ video: { codec: "vp9", bFrames: 1 } }, "video.bFrames", /vp9 has no B-frames/],
  [{ maxBytes: 1e6, video: { bFrames: 1 } }, "video.bFrames", /use maxDuration/],
  [
    { type: "hls", segmentDuration: 0.4, video: { bFrames: 2 } },
    "video.bFrames",
    /segmentDuration must be at least 0.6/,
  ],
  [{ audio: { loudness: -23, bitrate: 32 } }, "audio.bitrate", /below 64 kbit/],
])("%j is refused with its cause", (output, field, cause) => {
  expect(() => profile(output)).toThrow(
    expect.objectContaining({ kind: "invalid", field, message: expect.stringMatching(cause) }),
  );
});

test("a fill has no alpha, and shares the encoder of a composite that has none", () => {
  expect([undefined, "fill", "key"].map((picture) => profile({ picture }, ".mov").video.alpha)).toEqual([
    true,
    false,
    false,
  ]);
  expect(profile({ picture: "fill" })).toEqual(profile({}));
  expect(profile({ picture: "side-by-side", video: { height: 270 } }).video).toMatchObject({ width: 960, height: 270 });
});

test("outputs that are ready within half a second begin on one frame, and a later one on its own", () => {
  const fan = { position: 0 };
  const start = new CommonStart({ ...programme, fan });
  const times = [10, 10.4, 10.55].map((position) => Object.assign(fan, { position }) && start.join());
  expect(times.map((time) => time.toFixed(2))).toEqual(["10.60", "10.60", "11.15"]);
});

test("auto takes B-frames only where delay does not matter and they can work", () => {
  const outputs = [{}, { type: "dash" }, { type: "srt" }, { type: "rtmp" }, { maxBytes: 1e6 }];
  expect(outputs.map((output) => profile({ ...output, video: { preset: "auto" } }).video.bFrames)).toEqual([
    2, 2, 0, 0, 0,
  ]);
  expect(profile({ video: { preset: "slow" } }).video.bFrames).toBe(0);
});

test("auto leaves half of the machine, and counts the channel's other encoders", () => {
  const job = { video: profile({}).video, fps: 30 };
  const fastTakesOneCore = 0.99 / costOf({ ...job, preset: "fast" });
  expect(bestPreset([job], fastTakesOneCore, 2)).toBe("fast");
  expect(bestPreset([job, job], fastTakesOneCore, 4)).toBe("fast");
  expect(bestPreset([job, { ...job, preset: "fast" }], fastTakesOneCore, 2)).toBe("ultrafast");
  expect(bestPreset([job], Number.NaN, 64)).toBe("ultrafast");
});

test("auto gives way to an overload that lasts, and not to a short one", async () => {
  vi.spyOn(Encoder, "start").mockImplementation(async (profile) => {
    const failure = new AbortController();
    return { profile, failed: failure.signal, giveUp: (why) => failure.abort(why) };
  });
  const encoders = new Encoders(programme);
  const lease = async (preset: string) => (await encoders.lease(profile({ video: { preset } }))).encoder;
  const [auto, named] = [await lease("auto"), await lease("slow")];
  const pass = (seconds: number, overloaded: boolean) => {
    for (const end = clock.now + seconds; clock.now < end; clock.now++) encoders.noteLoad(overloaded);
  };
  pass(8, true);
  pass(1, false);
  pass(8, true);
  expect(auto.failed.aborted).toBe(false);
  pass(3, true);
  expect(auto.failed.reason).toMatch(/from the preset slow to fast/);
  expect(named.failed.aborted).toBe(false);
  expect((await lease("auto")).profile.video.preset).toBe("fast");
});
