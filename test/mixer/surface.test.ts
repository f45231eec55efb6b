import { closeSync, fstatSync, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Feed } from "../../src/gst/feed.ts";
import { allowFrames } from "../../src/gst/frame-gate.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { scratchFolder } from "../support/folders.ts";
import { blackPlanes, largestError, overYuv } from "./reference.ts";
import { canvases, mixerRig, paint, patches, placements, push, randomBytes, seeded } from "./rig.ts";

/** A page's surface, read by a mixer that moves one frame at a time. */
async function surfaceRig(canvas, { width, height }) {
  const writer = new Pipeline();
  const caps = `video/x-raw,format=BGRA,width=${width},height=${height},framerate=30/1`;
  const { first: source, last: sink } = writer.chain(["appsrc", { caps }], "wksurfacesink");
  const next = (name: string) =>
    new Promise((resolve) => writer.onMessage((message) => message.name === name && resolve(message.fields)));
  const write = async (pixels: Uint8Array, due = 0n) => {
    sink.set({ due, "notify-at": sink.get<number>("seen") + 1 });
    const seen = next("wk-seen");
    push(source, pixels);
    await seen;
  };
  await writer.play();
  const [{ path }] = await Promise.all([next("wk-surface"), write(new Uint8Array(width * height * 4))]);

  const feed = new Feed();
  expect(feed.openSurface(path, { width, height })).toBe(true);
  const { pipeline, connect, pull } = mixerRig(canvas, "I420");
  // Far ahead, so that no picture falls due by the real clock.
  const epoch = process.hrtime.bigint() + 3600n * 10n ** 9n;
  const timing = { feed: feed.element, epoch, "rate-num": 30, "rate-den": 1 };
  const pad = connect(pipeline.make("wkfeedsrc", timing), {});
  pipeline.chain(["wkfeedsrc", { ...timing, sound: true, volume: 1 }], ["fakesink", { async: false }]);
  let frames = 0;
  allowFrames(0);
  await pipeline.play();
  return {
    path,
    epoch,
    pad,
    write,
    changes: () => sink.get<number>("changed"),
    mix: () => {
      allowFrames(++frames);
      return pull();
    },
    dispose: async () => {
      await Promise.all([pipeline.dispose(), writer.dispose()]);
      feed.release();
    },
  };
}

test("converting only the tiles that changed gives the same picture as converting them all", () => {
  const steps = fc.array(
    fc.record({ painted: fc.array(patches, { maxLength: 2 }), move: fc.constantFrom(0, 0, 0, 1, 2) }),
    { minLength: 3, maxLength: 7 },
  );
  return fc.assert(
    fc.asyncProperty(canvases, fc.record(placements), steps, async (canvas, placement, steps) => {
      const graphic = { ...placement, pixels: new Uint8Array(placement.width * placement.height * 4) };
      const rig = await surfaceRig(canvas, graphic);
      try {
        for (const { painted, move } of steps) {
          for (const patch of painted) await rig.write(paint(graphic.pixels, graphic.width, patch));
          graphic.x += move;
          rig.pad.set({ xpos: graphic.x, ypos: graphic.y, alpha: graphic.opacity });
          const expected = overYuv(blackPlanes(canvas.width, canvas.height), canvas.width, graphic);
          expect(largestError(await rig.mix(), expected)).toBeLessThan(2.5);
        }
      } finally {
        await rig.dispose();
      }
    }),
    seeded(25),
  );
});

const SIZE = { width: 130, height: 34 };
const opaque = (seed: number) =>
  paint(new Uint8Array(SIZE.width * SIZE.height * 4), SIZE.width, { x: 0, y: 0, w: 999, h: 999, kind: "opaque", seed });

test("a picture that has not changed is not published again", async () => {
  const rig = await surfaceRig(SIZE, SIZE);
  for (const seed of [1, 1, 1, 2, 2]) await rig.write(opaque(seed));
  expect(rig.changes()).toBe(3);
  await rig.dispose();
});

const grey = (level: number) => new Uint8Array(SIZE.width * SIZE.height * 4).map((_, i) => (i % 4 === 3 ? 255 : level));
const lumaOf = (level: number) => Math.round(16 + (219 * level) / 255);

test("pictures that are drawn ahead each wait for their frame", async () => {
  const rig = await surfaceRig(SIZE, SIZE);
  await rig.mix();
  for (const frame of [1, 2, 4]) await rig.write(grey(50 * frame), rig.epoch + BigInt(frame * 33_000_000));
  const shown = [];
  while (shown.length < 5) shown.push((await rig.mix())[0][0]);
  expect(shown).toEqual([50, 100, 100, 200, 200].map(lumaOf));
  await rig.dispose();
});

test("tiles go on changing when their versions pass 32 bits, as after years on air", async () => {
  const rig = await surfaceRig(SIZE, SIZE);
  const file = openSync(rig.path, "r+");
  const lastVersionAt = 16;
  writeSync(file, new BigUint64Array([2n ** 32n - 3n]), 0, 8, lastVersionAt);
  closeSync(file);
  for (const level of [10, 60, 110, 160, 210]) {
    await rig.write(grey(level));
    expect((await rig.mix())[0][0]).toBe(lumaOf(level));
  }
  await rig.dispose();
});

test("a page that scribbles over its surface cannot stop the mixer", async () => {
  const rig = await surfaceRig(SIZE, SIZE);
  await rig.write(opaque(1));
  const file = openSync(rig.path, "r+");
  const random = randomBytes(7);
  const noise = (length: number) =>
    Uint8Array.from({ length }, () => (random() < 64 ? 255 * (random() % 2) : random()));
  const { size } = fstatSync(file);
  for (let round = 0; round < 300; round++) {
    writeSync(file, noise(96), 0, 96, 0);
    writeSync(file, noise(4096), 0, 4096, size - 4096 * (1 + (random() % 56)));
    expect((await rig.mix())[0]).toHaveLength(SIZE.width * SIZE.height);
  }
  closeSync(file);
  await rig.dispose();
});

test("a file that is not a sealed surface is refused", () => {
  const path = join(scratchFolder(), "surface");
  for (const header of [[], [0x574b5332, 64, 64], [0x574b5332, -1, 2 ** 30]]) {
    writeFileSync(path, new Int32Array(header));
    expect(new Feed().openSurface(path, SIZE)).toBe(false);
  }
});
