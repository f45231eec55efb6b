import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { counterVideo, decodeAudio, decodeFrames, frameNumbers, makeClip, peakOf, probe } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { expectColor, pictureOf } from "../support/picture.ts";
import { runWebkeyer } from "../support/webkeyer.ts";

const folder = scratchFolder();
const at = (name: string) => join(folder, name);
const PAGE = at("key #1.html");

async function render(...args: string[]) {
  const result = await runWebkeyer(["render", ...args]);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

beforeAll(async () => {
  writeFileSync(
    PAGE,
    `<style>div { position: absolute; top: 20px; width: 60px; height: 60px }</style>
    <div style="left: 40px; background: rgba(255, 255, 255, .5)"></div>
    <div style="left: 120px; background: #d2691e"></div>
    <p style="position: absolute; top: 100px; margin: 0; color: white; font: 40px sans-serif">Soft edges`,
  );
  await makeClip(at("grey.mp4"), { video: "color=0x404040:s=320x180:r=25,format=rgb24", seconds: 0.2 });
  await makeClip(at("counter.mp4"), {
    video: counterVideo("320x180", "30000/1001"),
    audio: "sine=r=44100",
    seconds: 1.5,
  });
});

test("writes every frame of the clip once, with its sound, and shows its progress", async () => {
  const { stderr, stdout } = await render(PAGE, "--over", at("counter.mp4"), "-o", at("new/counted.mp4"));
  const numbers = await frameNumbers(at("counter.mp4"));
  expect(await frameNumbers(at("new/counted.mp4"))).toEqual(numbers);
  expect(stderr).toMatch(new RegExp(`\\[#{30}\\] 100%  ${numbers.length}/${numbers.length} frames`));
  expect(stdout).toContain(`Wrote ${numbers.length} frames`);

  const { video, audio } = await probe(at("new/counted.mp4"));
  expect(video.r_frame_rate).toBe("30000/1001");
  expect(Number(audio.duration)).toBeCloseTo(Number(video.duration), 1);
  const sound = await decodeAudio(at("new/counted.mp4"));
  for (const start of [1000, 36_000, 69_000]) expect(peakOf(sound.subarray(start, start + 480))).toBeGreaterThan(0.08);
});

test("keys correctly from the first frame, keeps a CSS colour, and tags BT.709", async () => {
  await render(PAGE, "--over", at("grey.mp4"), "-o", at("keyed.mp4"));
  const frames = await decodeFrames(at("keyed.mp4"));
  expect(frames).toHaveLength(5);
  for (const frame of frames) {
    expectColor(frame.rgb(70, 50), [160, 160, 160], 2);
    expectColor(frame.rgb(150, 50), [0xd2, 0x69, 0x1e]);
    expectColor(frame.rgb(280, 20), [64, 64, 64], 2);
  }
  const tags = { color_space: "bt709", color_primaries: "bt709", color_transfer: "bt709", color_range: "tv" };
  expect((await probe(at("keyed.mp4"))).video).toMatchObject(tags);
});

test("white text has no dark fringe over a picture", async () => {
  await render(PAGE, "--over", at("grey.mp4"), "-o", at("fringe.png"));
  const picture = await pictureOf(at("fringe.png"));
  const levels = Array.from(
    { length: 320 * 60 },
    (_, index) => picture.rgb(index % 320, 95 + Math.floor(index / 320))[1],
  );
  expect(Math.min(...levels)).toBeGreaterThanOrEqual(63);
  expect(levels.filter((level) => level > 80 && level < 240).length).toBeGreaterThan(100);
});

test("stills have straight alpha", async () => {
  await render(PAGE, "--size", "320x180", "--frames", "3", "-o", at("stills/f%05d.png"));
  const names = readdirSync(at("stills"));
  expect(names).toEqual(["f00000.png", "f00001.png", "f00002.png"]);
  const picture = await pictureOf(at(`stills/${names[0]}`));
  expectColor(picture.rgba(70, 50), [255, 255, 255, 128], 1);
  expect(picture.rgba(150, 50)).toEqual([0xd2, 0x69, 0x1e, 255]);
  expect(picture.rgba(280, 20)[3]).toBe(0);
});

test.each(["wpe", "chromium"])("emoji, CJK and Arabic are drawn on %s, each with its own glyphs", async (engine) => {
  // A missing glyph is the same box for every letter.
  const pairs = ["😀🚀", "語漢", "عش"];
  const cells = pairs.flatMap((pair, row) =>
    [...pair].map(
      (letter, column) => `<div style="position:absolute;left:${column * 60}px;top:${row * 60}px">${letter}</div>`,
    ),
  );
  writeFileSync(at("scripts.html"), `<body style="font:40px/60px sans-serif;color:white">${cells.join("")}`);
  await render(at("scripts.html"), "--engine", engine, "--size", "120x180", "-o", at("scripts.png"));
  const picture = await pictureOf(at("scripts.png"));
  const cell = (column: number, row: number) =>
    Array.from({ length: 3600 }, (_, index) =>
      picture.rgba(column * 60 + (index % 60), row * 60 + Math.floor(index / 60)),
    );
  for (const row of pairs.keys()) {
    const [first, second] = [cell(0, row), cell(1, row)];
    expect(first.filter((pixel, index) => Math.abs(pixel[3] - second[index][3]) > 128).length).toBeGreaterThan(150);
  }
  expect(cell(0, 0).some(([red, , blue, alpha]) => alpha === 255 && red - blue > 100)).toBe(true);
});

test.each([
  ["2160x3840", "25", "25/1"],
  ["3840x2160", "50", "50/1"],
  ["322x182", "59.94", "60000/1001"],
  ["16x16", "60", "60/1"],
])("%s at %s fps is exact", async (size, fps, fraction) => {
  await render(PAGE, "--size", size, "--fps", fps, "--frames", "3", "-o", at("sized.mp4"));
  const { video } = await probe(at("sized.mp4"));
  expect([`${video.width}x${video.height}`, video.r_frame_rate, video.avg_frame_rate, video.nb_frames]).toEqual([
    size,
    fraction,
    fraction,
    "3",
  ]);
});

test.each([
  [["missing.html"], /the page missing.html does not exist/],
  [[PAGE, "--over", "missing.mp4"], /the clip missing.mp4 does not exist/],
  [[PAGE, "--over", PAGE], /not .*media/],
  [[PAGE, "--size", "321x180"], /width must be even/],
  [[PAGE, "--fps", "fast"], /fps must be a number/],
  [[PAGE, "--frames", "0"], /--frames must be/],
  [[PAGE, "--engine", "gecko"], /engine/],
  [[PAGE, "--preset", "quick"], /preset/],
  [[PAGE, "-o", "out.gif"], /must end in/],
  [[PAGE, "--over", at("grey.mp4"), "-o", at("grey.mp4")], /would overwrite the clip/],
])("%j is refused in one line", async (args, cause) => {
  const { code, stderr } = await runWebkeyer(["render", "-o", at("refused.mp4"), ...args]);
  expect([code, stderr.trim().split("\n")]).toEqual([1, [expect.stringMatching(cause)]]);
  expect(existsSync(at("refused.mp4"))).toBe(false);
});
