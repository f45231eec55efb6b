// The service's timing of clips and playlists, on a clock that the test moves. Every clip is 2 s long.
import { expect, test } from "vitest";
import { ADDRESS, rig } from "./layer-rig.ts";

const clip = (name: string, more = {}) => ({ type: "media", url: `http://good.test/${name}`, ...more });
const item = (name: string, duration?: number) => ({ source: clip(name), duration });
const playlist = (items: object[], more = {}) => ({ type: "playlist", items, ...more });
const near = (seconds: number) => expect.closeTo(seconds, 2);

test("a clip's transport changes while it plays, and a new in point starts it again", async () => {
  const layer = await rig({ source: clip("x") });
  const first = layer.input();
  await layer.runTo(0.5);
  await layer.command({ action: "pause" });
  await layer.runTo(5);
  expect(layer.status()).toMatchObject({ paused: true, position: near(0.5), remaining: near(1.5), duration: 2 });
  await layer.patch({ source: { paused: null, loop: true, end: 1, start: 0.25, cue: 0 } });
  await layer.runTo(5.6);
  expect([layer.input(), layer.status()]).toMatchObject([{ id: first.id }, { paused: false, position: near(0.35) }]);
  await layer.patch({ source: { cue: null } });
  expect(layer.input().id).not.toBe(first.id);
});

test("a clip goes on from where it would be, after a seek, a crash and a restart", async () => {
  const layer = await rig({ source: clip("x", { loop: true, start: 0.5 }) });
  await layer.command({ action: "seek", position: 1.25 });
  const sought = layer.airedAfter();
  layer.crash();
  await layer.runTo(sought + 3.1);
  expect(layer.status()).toMatchObject({ state: "live", position: near(1.35) });
  await layer.restartAt(sought + 3000);
  await layer.runTo(sought + 3001.6);
  expect(layer.status()).toMatchObject({ state: "live", position: near(1.35) });
  await layer.command({ action: "reload" });
  expect(layer.input().source).toMatchObject({ cue: 0.5, joins: undefined });
});

test.for([0.8, 1.5, 7.2, 86_400 * 28 + 4.5])(
  "a playlist goes on from where it would be, %d s later",
  async (seconds) => {
    const broken = { source: { type: "media", url: "http://broken.test/1" } };
    const layer = await rig({ source: playlist([item("x", 1), item("y"), broken, item("z"), item("w", 2)]) });
    // The next item has been offered by then, and is not yet on air.
    await layer.runTo(0.7);
    await layer.restartAt(seconds);
    const round = Math.floor(seconds / 7) * 7;
    await layer.runTo(round + 7.9);
    expect(layer.shows()).toBe("x");
    await layer.runTo(round + 10.5);
    expect([layer.shows(), layer.airedAfter()]).toEqual(["z", near(round + 10)]);
  },
);

test("a clip in a playlist is joined in its middle, and a playlist that would have ended has", async () => {
  const layer = await rig({ source: playlist([item("x"), item("y"), item("z")], { loop: false }) });
  await layer.restartAt(2.5);
  await layer.runTo(3.2);
  expect(layer.status()).toMatchObject({ item: 1, position: near(1.2), remaining: near(0.8) });
  await layer.restartAt(100);
  await layer.runTo(101);
  expect(layer.status()).toMatchObject({ state: "ended", item: 2, position: 2 });
});

test("editing a playlist leaves its item on air, to the end of its time", async () => {
  const layer = await rig({ source: playlist([item("x"), item("y"), item("z")]) });
  await layer.runTo(2.5);
  const { id } = layer.input();
  await layer.patch({ source: { items: [item("v"), item("w"), item("y"), item("x")] } });
  expect([layer.input().id, layer.status().item]).toEqual([id, 2]);
  await layer.runTo(4.2);
  expect([layer.shows(), layer.airedAfter()]).toEqual(["x", near(4)]);
  await layer.patch({ source: { items: [item("x", 5), item("v"), item("w")], loop: false } });
  await layer.runTo(9.2);
  expect([layer.shows(), layer.airedAfter()]).toEqual(["v", near(9)]);
  await layer.patch({ source: { items: [item("x", 5), item("w")] } });
  expect(layer.shows()).toBe("w");
  await layer.runTo(20);
  expect(layer.status().state).toBe("ended");
  await layer.patch({ source: { items: [item("w"), item("u")] } });
  await layer.runTo(21);
  expect([layer.shows(), layer.status().state]).toEqual(["u", "live"]);
});

test("a schedule's playlist starts at its first item, whatever it shares with the layer's own", async () => {
  const layer = await rig({ source: playlist([item("x", 60)]) });
  const when = { start: new Date(layer.clock.date() + 2000).toISOString() };
  await layer.edit({ schedules: { s: { ...ADDRESS, when, set: { source: playlist([item("y"), item("x")]) } } } });
  await layer.runTo(2.5);
  expect(layer.shows()).toBe("y");
});

test.for(["y", "x"])("a preload of %s waits off air, and is what a take puts on air", async (name) => {
  const layer = await rig({ source: clip("x"), preload: { source: clip(name) } });
  await layer.runTo(5);
  const waiting = layer.inputs().filter((input) => input !== layer.input());
  expect([waiting.length, layer.status().preload]).toEqual([1, { state: "live", duration: 2 }]);
  await layer.command({ action: "take" });
  expect([layer.input(), layer.airedAfter(), layer.status().preload]).toEqual([waiting[0], near(5), undefined]);
});

test("a write that names the preloaded clip takes it, paused if it says so", async () => {
  const layer = await rig({ source: clip("x"), preload: { source: clip("y") } });
  const waiting = layer.inputs().find((input) => input !== layer.input());
  await layer.patch({ source: clip("y", { paused: true }), preload: null });
  expect(layer.input()).toMatchObject({ id: waiting.id, place: { paused: true, position: 0 } });
});

test.for([0, 0.5])(
  "with auto, a transition of %d s ends as the clip does, however that was paused",
  async (duration) => {
    const preload = { source: clip("y"), auto: true, transition: { duration } };
    const layer = await rig({ source: clip("x", { loop: true }), preload });
    await layer.runTo(4.5);
    await layer.patch({ source: { paused: true, loop: false } });
    await layer.runTo(10);
    await layer.command({ action: "resume" });
    await layer.runTo(12);
    expect([layer.shows(), layer.airedAfter()]).toEqual(["y", near(11.5 - duration)]);
  },
);
