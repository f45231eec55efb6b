// When a layer shows its fallback, on a clock that the test moves. Every clip is 2 s long.
import { expect, test } from "vitest";
import { rig } from "./layer-rig.ts";

const clip = (name: string, more = {}) => ({ type: "media", url: `http://good.test/${name}`, loop: true, ...more });
const FLAKY = { type: "media", url: "http://flaky.test/main", loop: true };
const STANDBY = clip("standby");

async function flakyLayer(fallback: object = STANDBY) {
  const layer = await rig({ source: FLAKY, fallback });
  const setDown = (isDown: boolean) => {
    layer.world.serverIsDown = isDown;
    if (isDown) layer.tell("main", "input.state", { state: "retrying", error: "it has gone" });
    else layer.tell("main", "input.state", { state: "live" });
  };
  return { ...layer, setDown, aired: () => layer.asRun().map(({ source }) => source.split("/").at(-1)) };
}

test("it takes over at once, gives way when the source has been well for two seconds, and starts afresh", async () => {
  const layer = await flakyLayer();
  expect([layer.shows(), layer.status().fallback]).toEqual(["main", false]);
  const standbys = [];
  for (const _ of [1, 2]) {
    layer.setDown(true);
    await layer.clock.run(0.1);
    expect(layer.status()).toMatchObject({ state: "retrying", fallback: true });
    standbys.push(layer.input().id);
    layer.setDown(false);
    await layer.clock.run(1.9);
    expect(layer.shows()).toBe("standby");
    await layer.clock.run(1.3);
    expect([layer.shows(), layer.status()]).toMatchObject(["main", { state: "live", fallback: false }]);
    await layer.clock.run(40);
  }
  expect([layer.aired(), new Set(standbys).size]).toEqual([["main", "standby", "main", "standby", "main"], 2]);
  expect(layer.inputs()).toHaveLength(2);
});

test.each([1, 4, 10])("a source that is up for %d s at a time does not keep the picture changing", async (seconds) => {
  const layer = await flakyLayer();
  for (let flaps = 0; flaps < 30; flaps++) {
    layer.setDown(true);
    await layer.clock.run(1);
    layer.setDown(false);
    await layer.clock.run(seconds);
  }
  expect(layer.aired().length).toBeLessThanOrEqual(8);
  await layer.clock.run(31);
  expect(layer.shows()).toBe("main");
});

test("a source that stalls is opened anew, and a playlist stands in meanwhile", async () => {
  const layer = await flakyLayer({
    type: "playlist",
    items: ["a", "b"].map((name) => ({ source: clip(name), duration: 1 })),
  });
  const stalled = layer.input().id;
  layer.world.serverIsDown = true;
  layer.tell("main", "input.stall", { stalled: true });
  await layer.clock.run(2.5);
  expect([layer.aired(), layer.status().state]).toEqual([["main", "a", "b", "a"], "retrying"]);
  layer.setDown(false);
  await layer.clock.run(4);
  expect([layer.shows(), layer.input().id === stalled]).toEqual(["main", false]);
});

test("a clip that has ended gives way with no gap, also through a crash, until it is made to loop", async () => {
  const layer = await rig({ source: clip("main", { loop: false, onEnd: "clear" }), fallback: STANDBY });
  expect(layer.input().source.onEnd).toBe("hold");
  await layer.runTo(2);
  layer.tell("main", "input.state", { state: "ended" });
  await layer.runTo(2.1);
  expect([layer.shows(), layer.status()]).toMatchObject(["standby", { state: "ended", fallback: true }]);
  layer.crash();
  await layer.runTo(20);
  expect(layer.asRun().filter(({ source }) => source.endsWith("main"))).toHaveLength(1);
  await layer.patch({ source: { loop: true } });
  await layer.clock.run(3);
  expect(layer.shows()).toBe("main");
});

test("a write whose source is missing is on air by its fallback, which can be replaced and taken away", async () => {
  const layer = await rig({ source: clip("old") });
  layer.world.serverIsDown = true;
  expect(await layer.patch({ source: FLAKY, fallback: STANDBY })).toBe("on-air");
  expect(layer.shows()).toBe("standby");
  expect(await layer.patch({ fallback: clip("other") })).toBe("on-air");
  expect(layer.shows()).toBe("other");
  await layer.restartAt(10);
  await layer.clock.run(1);
  expect(layer.shows()).toBe("other");
  await layer.patch({ fallback: null });
  await layer.clock.run(1);
  expect([layer.input(), layer.status().fallback, layer.inputs().length]).toEqual([undefined, undefined, 1]);
});

test("a fallback that cannot play leaves the source's last picture, and one that never can is refused", async () => {
  const layer = await flakyLayer({ type: "media", url: "http://broken.test/standby" });
  layer.setDown(true);
  await layer.clock.run(5);
  expect(layer.shows()).toBe("main");
  expect(layer.status()).toMatchObject({ fallback: false, fallbackError: "it can never work" });
  await expect(layer.patch({ fallback: { url: "missing.mp4" } })).rejects.toMatchObject({
    field: "channels.c.layers.a.fallback.url",
  });
});

test("it covers a playlist's item that is lost, and a source that is missing when the channel starts again", async () => {
  const source = { type: "playlist", items: [{ source: FLAKY, duration: 600 }] };
  const layer = await rig({ source, fallback: STANDBY });
  layer.tell("main", "input.state", { state: "retrying", error: "it has gone" });
  await layer.clock.run(0.1);
  expect(layer.shows()).toBe("standby");
  await layer.clock.run(3);
  expect(layer.shows()).toBe("main");
  layer.world.serverIsDown = true;
  layer.crash();
  await layer.clock.run(1);
  expect(layer.shows()).toBe("standby");
});

test("a clip that has ended is played again at once, and its preload still follows it", async () => {
  const layer = await rig({ source: clip("main", { loop: false }), fallback: STANDBY });
  const end = async () => {
    await layer.clock.run(2.1);
    layer.tell("main", "input.state", { state: "ended" });
    await layer.clock.run(0.2);
    expect(layer.shows()).toBe("standby");
  };
  for (const _ of [1, 2, 3]) {
    await end();
    const began = layer.clock.now();
    await layer.command({ action: "seek", position: 0 });
    expect([layer.shows(), layer.clock.now() - began < 0.5]).toEqual(["main", true]);
  }
  await end();
  await layer.patch({ preload: { source: clip("next"), auto: true } });
  await layer.clock.run(1);
  expect(layer.shows()).toBe("next");
});
