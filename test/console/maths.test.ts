import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { CLIP_TIME, countdown, playheadAfter } from "../../src/console/clips/clip-time.ts";
import { AT_REST, heightOf, moveNeedle } from "../../src/console/live/ballistics.ts";
import { pulled } from "../../src/console/live/box-moves.ts";
import { restack, stackOf } from "../../src/console/live/stack.ts";
import { dayPlan, mondayOf } from "../../src/console/schedule/week.ts";
import { readData, writeData } from "../../src/console/templates/data-format.ts";
import { withoutSecrets } from "../../src/console/ui/words.ts";

const seeded = { seed: 8, numRuns: 300 };
const CANVAS = { width: 1920, height: 1080 };
const BOX = { x: 200, y: 100, width: 400, height: 200 };

afterEach(() => vi.unstubAllEnvs());

test("restacking puts a layer in its place and keeps the others' order, however their z is tied", () => {
  const property = fc.property(
    fc.array(fc.integer({ min: -2, max: 2 }), { minLength: 1 }),
    fc.nat(),
    fc.nat(),
    (zs, a, b) => {
      const layers = Object.fromEntries(zs.map((z, n) => [`layer-${n}`, { z, status: {} }]));
      const stack = stackOf("main", { layers }, []);
      const [from, to] = [a % zs.length, b % zs.length];
      const wanted = stack.map(({ id }) => id);
      wanted.splice(to, 0, ...wanted.splice(from, 1));
      for (const [id, { z }] of Object.entries(restack(stack, stack[from].id, to))) layers[id].z = z;
      expect(stackOf("main", { layers }, []).map(({ id }) => id)).toEqual(wanted);
    },
  );
  fc.assert(property, seeded);
});

test("layers of equal z stack in the service's order, even where their ids are numbers", () => {
  const made = (order) => ({ z: 0, status: { order } });
  const layers = { clip: made(1), 10: made(2), 5: made(3) };
  expect(stackOf("main", { layers }, []).map(({ id }) => id)).toEqual(["5", "10", "clip"]);
});

test("restacking changes one layer where there is room, and never a scheduled one", () => {
  const layer = (id, z, schedule = undefined) => ({ id, z, status: { schedule } });
  expect(restack([layer("a", 30), layer("b", 20), layer("c", 10)], "a", 1)).toEqual({ a: { z: 11 } });
  expect(restack([layer("a", 2), layer("b", 1, "news"), layer("c", 0)], "a", 1)).toEqual({ a: { z: 0 }, c: { z: -1 } });
});

test.each([
  ["snaps to the safe area", { grip: [0, 0], x: -100, y: 0, reach: 10 }, { ...BOX, x: 96 }],
  ["snaps its middle to the canvas's", { grip: [0, 0], x: 555, y: 0, reach: 10 }, { ...BOX, x: 760 }],
  [
    "keeps its shape",
    { grip: [-1, 1], x: -200, y: 5, reach: 0, keepsShape: true },
    { x: 0, y: 100, width: 600, height: 300 },
  ],
  ["cannot be turned inside out", { grip: [-1, 0], x: 900, y: 50, reach: 0 }, { ...BOX, x: 592, width: 8 }],
])("a box %s", (_, pull, expected) => {
  expect(pulled(BOX, pull, CANVAS)).toEqual(expected);
});

test("a meter rises at once, falls 20 dB in 1.7 s, and holds its peak for 2 s", () => {
  const fallen = moveNeedle(moveNeedle(AT_REST, 0.1, -6, -9), 1.7, -100, -100);
  expect(fallen).toMatchObject({ peak: -26, rms: -29, held: -6 });
  expect(moveNeedle(fallen, 0.4).held).toBeLessThan(-26);
  expect([-100, -60, -18, 0, 3].map(heightOf)).toEqual([0, 0, 0.56, 1, 1]);
});

test("any text survives templateData XML", () => {
  const text = fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom('a "b" <c> &amp; d\'s\n', "</templateData>"));
  const property = fc.property(text, text, (f0, f1) => {
    expect(readData(writeData({ format: "xml", data: { f0, f1 } }))).toEqual({ format: "xml", data: { f0, f1 } });
  });
  fc.assert(property, seeded);
  expect(readData('{"f0":"a"}')).toEqual({ format: "json", data: { f0: "a" } });
  expect(readData("just words")).toEqual({ format: "raw", data: "just words" });
});

test("a day's plan follows the clock when it changes, shares lanes, and folds a frequent schedule into one block", () => {
  vi.stubEnv("TZ", "Europe/Oslo");
  const sunday = new Date(2030, 2, 31).getTime();
  const weekly = (from, to) => ({ when: { days: ["sun"], from, to }, timezone: "Europe/Oslo" });
  const schedules = { early: weekly("06:00", "09:00"), mid: weekly("08:00", "10:00"), late: weekly("22:00", "02:00") };
  expect(mondayOf(sunday + 43_200_000)).toBe(new Date(2030, 2, 25).getTime());
  expect(dayPlan(Object.entries(schedules), sunday)).toMatchObject([
    { id: "early", from: 360, to: 540, lane: 0, lanes: 2 },
    { id: "mid", from: 480, to: 600, lane: 1, lanes: 2 },
    { id: "late", from: 1320, to: 1440, lane: 0, lanes: 1 },
  ]);
  const frequent = { when: { cron: "*/2 * * * * *", duration: 1 }, timezone: "UTC" };
  expect(dayPlan([["tick", frequent]], mondayOf(sunday))).toMatchObject([{ from: 0, to: 1440, repeats: true }]);
});

test.each([
  ["rtmps://example.com/live/abc-123", "rtmps://example.com/live/••••"],
  ["srt://example.com:9000?passphrase=abc", "srt://example.com:9000?…"],
  ["rtsp://user:abc@example.com/one", "rtsp://example.com/one"],
  ["clips/what?.mp4", "clips/what?.mp4"],
])("%s is shown as %s", (url, shown) => {
  expect(withoutSecrets(url)).toBe(shown);
});

test("a clip's times are read as they are written, and a countdown reaches zero last", () => {
  const property = fc.property(fc.nat(20_000_000), (ms) => {
    expect(CLIP_TIME.parse(CLIP_TIME.format(ms / 1000))).toBeCloseTo(ms / 1000, 6);
  });
  fc.assert(property, { ...seeded, examples: [[0], [10_000], [600_000], [3_600_000]] });
  expect(["62,5", " 1:02.5 ", "0:1:2.50", ""].map(CLIP_TIME.parse)).toEqual([62.5, 62.5, 62.5, undefined]);
  for (const text of ["1:75", "-3", "1:2:3:4", "soon"]) expect(() => CLIP_TIME.parse(text)).toThrow("1:02.5");
  expect([59.2, 0.02, 0].map(countdown)).toEqual(["−1:00", "−0:01", "−0:00"]);
});

test("between readings a playhead moves on, stops at the out point, or goes round its loop", () => {
  const status = { state: "live", position: 9, remaining: 1 };
  expect(playheadAfter(status, {}, 0.5)).toEqual({ position: 9.5, remaining: 0.5 });
  expect(playheadAfter(status, {}, 3)).toEqual({ position: 10, remaining: 0 });
  expect(playheadAfter(status, { loop: true, start: 4 }, 3)).toEqual({ position: 6, remaining: 4 });
  expect(playheadAfter({ ...status, paused: true }, {}, 3)).toEqual({ position: 9, remaining: 1 });
});
