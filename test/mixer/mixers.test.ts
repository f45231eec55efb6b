import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, describe, expect, test } from "vitest";
import {
  counterVideo,
  decodeAudio,
  decodeFrames,
  ffmpeg,
  frameNumbers,
  makeClip,
  peakOf,
  words,
} from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";

const [RED, GREEN, BLUE, GREY] = [
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
  [64, 64, 64],
];
const color = (css: string, more = {}) => ({ source: { type: "color", color: css }, ...more });
const HALF_WHITE_PAGE = { type: "web", html: '<body style="margin:0;height:100vh;background:rgba(255,255,255,.5)">' };

let keyer: Webkeyer;

beforeAll(async () => {
  keyer = await startWebkeyer();
  // Twice as wide as high: red, green and blue, with the green in the middle half.
  const stripes = Buffer.from(
    Array.from({ length: 80 * 40 }, (_, index) => [RED, GREEN, GREEN, BLUE][Math.floor((index % 80) / 20)]).flat(),
  );
  await sharp(stripes, { raw: { width: 80, height: 40, channels: 3 } }).toFile(join(keyer.media, "stripes.png"));
  await makeClip(join(keyer.media, "counter.mp4"), { video: counterVideo("160x90", "25"), seconds: 40 });
  for (const [name, matrix, range] of [
    ["601", "bt601", "tv"],
    ["full", "bt709", "pc"],
  ]) {
    const tags = `-colorspace ${matrix === "bt601" ? "smpte170m" : matrix} -color_range ${range} -color_primaries bt709 -color_trc bt709`;
    const convert = `format=rgb24,scale=out_color_matrix=${matrix}:out_range=${range}:flags=accurate_rnd,format=yuv420p`;
    await ffmpeg(
      ...words(`-f lavfi -i color=0x20c040:s=160x90:d=1,format=rgb24 -vf ${convert} ${tags}`),
      join(keyer.media, `${name}.mp4`),
    );
  }
});

describe.each(["cpu", "gl"])("the %s mixer", (mixer) => {
  const channel = `/v1/channels/${mixer}`;
  const settings = { width: 160, height: 90, fps: 25, background: "#404040", mixer };
  const show = (layers: object) => keyer.ok("PUT", channel, { ...settings, layers });
  const change = (layer: string, patch: object) => keyer.ok("PATCH", `${channel}/layers/${layer}`, patch);
  const seen = async (x = 80, y = 44) => (await keyer.snapshot(mixer)).rgb(x, y);

  /** Records while `act` runs, and for `frames` more. */
  async function record(act: () => Promise<unknown>, frames = 0) {
    const { status } = await keyer.ok("PUT", `${channel}/outputs/take`, {
      type: "file",
      path: `${mixer}.mkv`,
      video: { bitrate: 4000 },
    });
    await act();
    await keyer.framesPass(mixer, frames);
    await keyer.ok("DELETE", `${channel}/outputs/take`);
    return status.path.startsWith("/") ? status.path : join(keyer.out, status.path);
  }

  test("says what it is", async () => {
    const { status } = await show({});
    expect(status).toMatchObject({ state: "live", mixer, memory: mixer === "gl" ? "gl" : "system" });
    expectColor(await seen(), GREY, 2);
  });

  test("keys a page's premultiplied alpha, also when it is faded", async () => {
    await show({ page: { source: HALF_WHITE_PAGE } });
    expectColor(await seen(), [160, 160, 160], 2);
    await change("page", { opacity: 0.5 });
    expectColor(await seen(), [112, 112, 112], 2);
    await change("page", { visible: false });
    expectColor(await seen(), GREY, 2);
  });

  test("keys straight alpha the same", async () => {
    await show({ veil: color("rgba(255,255,255,.5)", { opacity: 0.5 }) });
    expectColor(await seen(), [112, 112, 112], 2);
  });

  test("stacks by z, and then by order of creation", async () => {
    await show({ b: color("red"), a: color("lime") });
    expectColor(await seen(), GREEN);
    await change("b", { z: 1 });
    expectColor(await seen(), RED);
    await keyer.ok("DELETE", `${channel}/layers/b`);
    expectColor(await seen(), GREEN);
  });

  test("puts a box on its exact pixels, also partly off the canvas", async () => {
    await show({
      odd: color("white", { box: { x: 11, y: 7, width: 21, height: 13 } }),
      off: color("white", { box: { x: 150, y: -20, width: 50, height: 30 } }),
    });
    const picture = await keyer.snapshot(mixer);
    const lit = ([x, y]) => picture.rgb(x, y)[1] > 200;
    expect(
      [
        [11, 7],
        [31, 19],
        [150, 0],
        [159, 9],
      ].map(lit),
    ).toEqual([true, true, true, true]);
    expect(
      [
        [10, 7],
        [11, 6],
        [32, 19],
        [31, 20],
        [149, 0],
        [159, 10],
      ].some(lit),
    ).toBe(false);
  });

  test.each([
    ["contain", GREY, RED],
    ["stretch", RED, RED],
    ["cover", GREEN, GREEN],
  ])("fits with %s", async (fit, corner, edge) => {
    await show({ picture: { source: "stripes.png", fit, box: { x: 40, y: 4, width: 80, height: 80 } } });
    const picture = await keyer.snapshot(mixer);
    expectColor(picture.rgb(48, 10), corner);
    expectColor(picture.rgb(48, 44), edge);
    expectColor(picture.rgb(34, 44), GREY);
  });

  test.each(["601", "full"])("keeps the colours of a %s clip", async (name) => {
    await show({ clip: { source: `${name}.mp4` } });
    expectColor(await seen(), [0x20, 0xc0, 0x40]);
  });

  test("fades and moves by an equal step on every frame", async () => {
    await show({ card: color("white", { opacity: 0.2, box: { x: 0, y: 0, width: 40, height: 90 } }) });
    const path = await record(() => change("card", { opacity: 1, box: { x: 100 }, transition: { duration: 0.4 } }), 12);
    const states = (await decodeFrames(path)).map((frame) => {
      const x = Array.from({ length: 160 }, (_, column) => frame.rgb(column, 44)[0]).findIndex((level) => level > 84);
      return { x, level: frame.rgb(x + 20, 44)[0] };
    });
    const moving = states.filter(({ x }) => x > 0 && x < 100);
    expect(moving.map(({ x }) => x)).toEqual([10, 20, 30, 40, 50, 60, 70, 80, 90]);
    for (const { x, level } of moving) expectColor([level], [64 + 191 * (0.2 + 0.008 * x)]);
  });

  test("cross-fades to a new source with no background showing", async () => {
    await show({ card: color("red") });
    const path = await record(() => change("card", { source: { color: "blue" }, transition: { duration: 0.4 } }), 12);
    const colors = (await decodeFrames(path)).map((frame) => frame.rgb(80, 44));
    for (const [red, green, blue] of colors) expectColor([red + blue, green], [255, 0], 8);
    expect(colors.filter(([red]) => red > 12 && red < 243)).toHaveLength(9);
  });

  test("loses no frame of a clip while layers come and go around it", async () => {
    await show({ clip: { source: "counter.mp4" } });
    const path = await record(async () => {
      for (const id of [1, 2, 3, 4, 5, 6])
        await keyer.ok(
          "PUT",
          `${channel}/layers/${id}`,
          color("red", { box: { x: 20 * id, y: 50, width: 9, height: 9 } }),
        );
      for (const id of [1, 2, 3, 4, 5, 6]) await keyer.ok("DELETE", `${channel}/layers/${id}`);
    });
    const numbers = await frameNumbers(path);
    expect(numbers.length).toBeGreaterThan(12);
    expect(numbers).toEqual(numbers.map((_, index) => (numbers[0] + index) % 100));
  });

  test("gives straight alpha over a transparent background", async () => {
    await keyer.ok("PUT", channel, {
      ...settings,
      background: "transparent",
      layers: { page: { source: HALF_WHITE_PAGE } },
    });
    expectColor((await keyer.snapshot(mixer)).rgba(80, 44), [255, 255, 255, 128], 2);
    await keyer.ok("DELETE", channel);
  });
});

test("volume and muting change on air without a click, and silence is still sound", async () => {
  const channel = "/v1/channels/sound";
  const peak = async () => (await keyer.ok("GET", `${channel}/levels`)).peak[0];
  const layers = { tone: { source: { type: "pattern", tone: true } } };
  await keyer.ok("PUT", channel, {
    width: 160,
    height: 90,
    layers,
    outputs: { take: { type: "file", path: "sound.mov" } },
  });
  await until(async () => (await keyer.ok("GET", channel)).status.audio.peak[0] > -40);
  const full = await peak();
  await keyer.ok("PATCH", `${channel}/layers/tone`, { volume: 0.5, transition: { duration: 0.2 } });
  await until(async () => Math.abs((await peak()) - (full - 6)) < 0.3);
  await keyer.ok("PATCH", `${channel}/layers/tone`, { muted: true });
  await until(async () => (await peak()) === -100);
  await keyer.framesPass("sound", 4);
  await keyer.ok("DELETE", channel);

  const samples = await decodeAudio(join(keyer.out, "sound.mov"));
  const steps = samples.map((sample, index) => sample - (samples[index - 1] ?? sample));
  // A 1 kHz sine moves by at most 13.1% of its peak from one sample to the next.
  expect(peakOf(steps)).toBeLessThan(peakOf(samples) * 0.14);
  expect(peakOf(samples.subarray(-4800))).toBe(0);
});
