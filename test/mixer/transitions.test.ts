// A stepped channel, read frame by frame: nothing here depends on the clock.
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { Channel } from "../../src/compositor/channel.ts";
import { EASINGS } from "../../src/compositor/easing.ts";
import { Tap } from "../../src/gst/fan.ts";
import { initGStreamer } from "../../src/gst/init.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import type { Sample } from "../../src/gst/sample.ts";
import { Layer } from "../../src/scene/layer.ts";
import { parse } from "../../src/scene/parse.ts";
import { Transition } from "../../src/scene/values.ts";
import { ffmpeg, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { until } from "../support/until.ts";

initGStreamer();

const SIDE = 80;
/** Each letter is a grey. The background is a dot. */
const GREYS = { ".": 0, a: 50, b: 100, C: 150, D: 200, S: 255 };
const folder = scratchFolder();
const picture = (name: string) => ({ type: "image", url: join(folder, `${name}.png`) });
const WHITE = { type: "color", color: "white" };

/** Two halves, from the left and from the top: along the top and the left edge, it reads the same. */
async function draw(name: string, side: number, halves: string) {
  const pixels = Array.from({ length: side * side }, (_, index) => {
    const letter = halves[Math.max(index % side, Math.floor(index / side)) < side / 2 ? 0 : 1];
    return [...Array(3).fill(GREYS[letter]), letter === "." ? 0 : 255];
  });
  await sharp(Buffer.from(pixels.flat()), { raw: { width: side, height: side, channels: 4 } }).toFile(
    picture(name).url,
  );
}

beforeAll(async () => {
  // White that is clear but for its first 40 columns, and on its third frame covers all.
  const sting = `color=white:s=80x80:r=10:d=0.5,format=rgba,geq=r=255:g=255:b=255:a=255*(lt(X\\,40)+eq(N\\,2)*gte(X\\,40))`;
  await Promise.all([
    draw("old", SIDE, "ab"),
    draw("new", SIDE, "CD"),
    draw("keyed", SIDE, "C."),
    draw("large", 2 * SIDE, "CD"),
    ffmpeg(...words(`-f lavfi -i ${sting} -c:v png`), join(folder, "sting.mov")),
  ]);
});

describe.each(["cpu", "gl"] as const)("the %s mixer", (mixer) => {
  let channel: Channel;
  const monitor = new Pipeline();
  const sink = monitor.make("appsink", { sync: false, async: false });
  let [inputs, pulled] = [0, 0];

  beforeAll(async () => {
    const settings = { width: SIDE, height: SIDE, fps: 10, background: "black", mixer };
    channel = await Channel.start(settings, { stepped: true, report() {} });
    const tap = new Tap(monitor, { limit: 100, lossless: true });
    tap.element.link(sink, { from: "video" });
    channel.mixers.fan.attach(tap);
    await monitor.play();
  });
  afterAll(() => Promise.all([channel.mixers.pipeline.dispose(), monitor.dispose()]));
  beforeEach(async () => {
    await channel.stage.commit(["main", "above"].map((layer) => ({ layer, input: null })));
    await play(3);
  });

  async function open(source) {
    const id = `input${++inputs}`;
    await channel.stage.open(id, source, () => {});
    return id;
  }

  /** A `source` of null removes the layer, and none keeps the one that it has. */
  async function change({ source, transition, layer = "main", sting, ...settings }) {
    const { source: _, ...placement } = parse(Layer, { source: WHITE, ...settings });
    const input = source && (await open(source));
    const take = { layer, input, transition: transition && parse(Transition, transition) };
    await channel.stage.commit(
      [source === null ? take : { ...take, placement: { ...placement, order: 0 } }],
      undefined,
      sting,
    );
  }

  /** The greys of the next frames, along the top edge or the left one. */
  async function levels(count: number, along = "top") {
    const first = channel.clock.next;
    // A mixer holds a frame back until the next when a source changes its format.
    channel.clock.allow(first + count + 2);
    const at = (step: number) => (along === "top" ? 4 * SIDE + step : step * SIDE + 4);
    const frames = [];
    for (; pulled < first + count; pulled++) {
      const sample = await sink.emitInBackground<Sample>("try-pull-sample", 40e9);
      const luma = sample.bytes();
      if (pulled >= first)
        frames.push(Array.from({ length: SIDE }, (_, step) => Math.round(((luma[at(step)] - 16) * 255) / 219)));
      sample.release();
    }
    return frames;
  }

  /** The same as runs, such as "C20 a20 b40". */
  async function play(count: number, along = "top") {
    const letterOf = (level: number) => Object.keys(GREYS).find((each) => Math.abs(GREYS[each] - level) <= 22) ?? "?";
    const runsOf = (line: number[]) =>
      line
        .map(letterOf)
        .join("")
        .match(/(.)\1*/g);
    return (await levels(count, along)).map((line) =>
      runsOf(line)
        .map((run) => run[0] + run.length)
        .join(" "),
    );
  }

  async function show(source, settings = {}) {
    await change({ source, ...settings });
    return (await play(1))[0];
  }

  const MOVES = {
    wipe: [
      ["C20 a20 b40", "C40 b40", "C40 D20 b20"],
      ["a40 b20 D20", "a40 D40", "a20 C20 D40"],
    ],
    push: [
      ["D20 a40 b20", "D40 a40", "C20 D40 a20"],
      ["a20 b40 C20", "b40 C40", "b20 C40 D20"],
    ],
    slide: [
      ["D20 a20 b40", "D40 b40", "C20 D40 b20"],
      ["a40 b20 C20", "a40 C40", "a20 C40 D20"],
    ],
  };

  describe.each(Object.keys(MOVES))("a %s", (type) => {
    test.each([
      ["right", "top", 0],
      ["left", "top", 1],
      ["down", "left", 0],
      ["up", "left", 1],
    ])("replaces a picture, going %s", async (direction, along, way) => {
      await show(picture("old"));
      await change({ source: picture("new"), transition: { type, direction, duration: 0.4 } });
      expect(await play(4, along)).toEqual([...MOVES[type][way], "C40 D40"]);
    });
  });

  test.each([
    ["wipe", "C40 .40", ".40 D40"],
    ["push", "D40 .40", ".40 C40"],
    ["slide", "D40 .40", ".40 C40"],
  ])("a %s adds, hides, shows and removes a layer", async (type, coming, going) => {
    const transition = { type, duration: 0.2 };
    for (const [settings, frames] of [
      [{ source: picture("new") }, [coming, "C40 D40"]],
      [{ visible: false }, [going, ".80"]],
      [{ visible: true }, [coming, "C40 D40"]],
      [{ source: null }, [going, ".80"]],
    ]) {
      await change({ ...settings, transition });
      expect(await play(2)).toEqual(frames);
    }
  });

  test("the old picture does not show through a graphic that slides in, nor does either leave the box", async () => {
    const box = { x: 20, y: 0, width: 40, height: 40 };
    await show(picture("old"), { box });
    await change({ source: picture("keyed"), box, transition: { type: "slide", duration: 0.4 } });
    expect(await play(4)).toEqual([".30 a10 b20 .20", ".40 b20 .20", ".20 C10 .20 b10 .20", ".20 C20 .40"]);
  });

  test("a push moves by an equal step, also by an odd one and with a scaled picture", async () => {
    await show(picture("old"));
    await change({ source: picture("large"), transition: { type: "push", duration: 1.6 } });
    const edges = (await levels(15)).map((line) => line.findIndex((level) => level < 75));
    expect(edges).toEqual(edges.map((_, frame) => 5 * (frame + 1)));
  });

  test("a move that begins during another takes both pictures along", async () => {
    await show(picture("old"));
    await change({ source: picture("new"), transition: { type: "wipe", duration: 0.8 } });
    channel.clock.allow(channel.clock.next + 1);
    await change({ source: WHITE, transition: { type: "push", duration: 0.4 } });
    expect(await play(4)).toEqual(["S20 C20 a20 b20", "S40 C30 a10", "S60 C20", "S80"]);
  });

  test("a crop cuts in place, and is tweened", async () => {
    expect(await show(picture("large"), { crop: { left: 0.25, right: 0.1 } })).toBe(".20 C20 D32 .8");
    await change({ crop: { left: 1 }, transition: { duration: 0.4 } });
    expect(await play(4)).toEqual([".35 C5 D34 .6", ".50 D26 .4", ".65 D13 .2", ".80"]);
    await change({ crop: { top: 0.125, bottom: 0.25 } });
    expect(await play(1, "left")).toEqual([".10 C30 D20 .20"]);
  });

  test("a crop counts from the source's edges, which `cover` may have put outside the box", async () => {
    const box = { x: 20, y: 0, width: 40, height: 80 };
    expect(await show(picture("new"), { box, fit: "cover", crop: { left: 0.375, right: 0.1 } })).toBe(
      ".30 C10 D20 .20",
    );
  });

  test("a mask stays where it is while the picture moves, and may close", async () => {
    const mask = { x: 11, y: 0, width: 58, height: 80 };
    expect(await show(picture("old"), { mask })).toBe(".11 a29 b29 .11");
    await change({ source: picture("new"), mask, transition: { type: "push", duration: 0.2 } });
    expect(await play(2)).toEqual([".11 D29 a29 .11", ".11 C29 D29 .11"]);
    await change({ mask: { ...mask, width: 0 }, transition: { duration: 0.2 } });
    expect(await play(2)).toEqual([".11 C29 .40", ".80"]);
  });

  test("a sting plays whole over the cut, and under the layers above", async () => {
    await change({ source: { type: "color", color: "black" }, layer: "above", z: 1, box: { width: 10, height: 80 } });
    await show(picture("old"));
    const input = await open({ type: "media", url: join(folder, "sting.mov"), loop: false, onEnd: "clear" });
    await change({ source: picture("new"), sting: { input, cutAt: 0.2 } });
    expect(await play(7)).toEqual([
      ...[".10 S30 b40", ".10 S30 b40", ".10 S70", ".10 S30 D40", ".10 S30 D40"],
      ...[".10 C30 D40", ".10 C30 D40"],
    ]);
    await until(() => !channel.stage.inputs.has(input));
  });

  test("a box overshoots, but opacity stops at its goal", async () => {
    await show(WHITE, { opacity: 0.2, box: { width: 10, height: 80 } });
    const transition = { duration: 1, easing: "ease-out-back" };
    await change({ opacity: 0.6, box: { x: 50, width: 10, height: 80 }, transition });
    const frames = await levels(10);
    const lefts = frames.map((line) => line.findIndex((level) => level > 20));
    expect([Math.max(...lefts), lefts.at(-1)]).toEqual([55, 50]);
    expect(Math.max(...frames.flat())).toBeCloseTo(153, -0.7);
  });

  test("a box that overshoots to less than nothing is not seen, and never fills the canvas", async () => {
    await show(picture("new"), { fit: "stretch", box: { width: 60, height: 60 } });
    const transition = { duration: 1, easing: "ease-out-elastic" };
    await change({ fit: "cover", box: { width: 6, height: 6 }, crop: { right: 0.5 }, transition });
    const widths = (await levels(10)).map((line) => line.filter((level) => level > 20).length);
    expect([Math.min(...widths), widths.at(-1)]).toEqual([0, 3]);
    expect(Math.max(...widths)).toBeLessThan(20);
  });
});

test("every easing runs from 0 to 1 without a jump, and only back and elastic overshoot", () => {
  for (const [name, ease] of Object.entries(EASINGS)) {
    const values = Array.from({ length: 1001 }, (_, step) => ease(step / 1000));
    expect(values[0], name).toBeCloseTo(0, 4);
    expect(values[1000], name).toBeCloseTo(1, 4);
    expect(Math.max(...values.slice(1).map((value, step) => Math.abs(value - values[step]))), name).toBeLessThan(0.02);
    const overshoots = values.some((value) => value < -0.01 || value > 1.01);
    expect(overshoots, name).toBe(/ease-(in|out|in-out)-(back|elastic)/.test(name));
  }
  // As Robert Penner's equations give them.
  expect(EASINGS["ease-out-bounce"](0.5)).toBeCloseTo(0.765625, 6);
  expect(EASINGS["ease-in-back"](0.5)).toBeCloseTo(-0.0876975, 6);
  expect(EASINGS["ease-out-elastic"](0.5)).toBeCloseTo(1.015625, 6);
});

test.each([
  [{ type: "wipe" }, "duration is missing"],
  [{ type: "sting", duration: 1 }, "clip is missing"],
  [{ duration: 1, clip: "sting.mov" }, "clip is only for the type sting"],
  [{ duration: 1, direction: "up" }, "direction is only for the types wipe, push and slide"],
  [{ duration: 1, easing: "ease-out-bonce" }, 'did you mean "ease-out-bounce"?'],
])("the transition %j is refused", (transition, cause) => {
  expect(() => parse(Transition, transition)).toThrow(cause);
});

test("a crop may take all of a picture, and no more", () => {
  expect(parse(Layer, { source: WHITE, crop: { left: 0.7, right: "0.3" } }).crop).toMatchObject({ right: 0.3, top: 0 });
  expect(() => parse(Layer, { source: WHITE, crop: { top: 0.7, bottom: 0.4 } })).toThrow("add up to over 1");
});
