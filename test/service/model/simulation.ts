import pino from "pino";
import { expect } from "vitest";
import { mergePatch } from "../../../src/scene/merge-patch.ts";
import { parse } from "../../../src/scene/parse.ts";
import { Scene } from "../../../src/scene/scene.ts";
import { afterTake } from "../../../src/service/air/layer-preload.ts";
import { Secrets } from "../../../src/service/secrets.ts";
import { assembleService } from "../../../src/service/service.ts";
import { SceneStore } from "../../../src/service/store/scene-store.ts";
import { CLIP_SECONDS, FakeChannel, FakePage, fakeDatabase, POISON, World } from "./fakes.ts";

/** Longer than a write waits, and than the longest pause between two attempts. */
const SETTLE_SECONDS = 14;
const EMPTY = parse(Scene, { channels: { c: { width: 160, height: 90 } } });

/** The model: what a write makes of a scene. A patch to a layer that is not there does nothing. */
function after(scene, step) {
  const { layers } = scene.channels.c;
  const patched = (patch) => parse(Scene, mergePatch(scene, { channels: { c: patch } }));
  const withLayers = (more) => parse(Scene, { ...scene, channels: { c: { ...scene.channels.c, layers: more } } });
  const { kind, layer, source, z } = step;
  if (kind === "put") return withLayers({ ...layers, [layer]: { source, z } });
  if (kind === "put both") return withLayers({ a: { source: step.sources.a, z }, b: { source: step.sources.b, z } });
  if (kind === "format") return patched(step.format);
  if (kind === "schedule")
    return parse(Scene, { ...scene, schedules: { s: { channel: "c", layer, set: { source }, when: step.when } } });
  if (kind === "swap") {
    const { a, b } = layers;
    return a && b ? withLayers({ a: { ...a, source: b.source }, b: { ...b, source: a.source } }) : scene;
  }
  if (!layers[layer]) return scene;
  if (kind === "delete") return patched({ layers: { [layer]: null } });
  if (kind === "patch source") return withLayers({ ...layers, [layer]: { ...layers[layer], source } });
  if (kind === "preload") return withLayers({ ...layers, [layer]: { ...layers[layer], preload: step.preload } });
  if (kind === "take") return withLayers({ ...layers, [layer]: afterTake(layers[layer]) ?? layers[layer] });
  if (kind === "transport")
    return layers[layer].source.type === "media" ? patched({ layers: { [layer]: { source: step.transport } } }) : scene;
  if (kind === "place") return patched({ layers: { [layer]: step.placement } });
  return layers[layer].source.type === "web"
    ? patched({ layers: { [layer]: { source: { data: step.data } } } })
    : scene;
}

const layersOf = ({ kind, layer }) => (layer ? [layer] : kind === "format" ? [] : ["a", "b"]);
const isBroken = ({ url, items }) => (items ? items.every(({ source }) => isBroken(source)) : url.includes("//broken"));

/** Runs steps on the real service, among fake children, and checks the three invariants. */
export class Simulation {
  private readonly world: World;
  private readonly database;
  private readonly store;
  private readonly service;
  /** Every step so far. Those that are requests get an `answer`. */
  private readonly history = [];
  private readonly failures = [];

  constructor(delays: number[]) {
    const world = new World(delays);
    this.world = world;
    this.database = fakeDatabase(world);
    this.store = new SceneStore(this.database);
    this.service = assembleService(
      { dataFolder: "/data", mediaFolders: [], log: pino({ enabled: false }) },
      { database: this.database, store: this.store, secrets: new Secrets() },
      {
        clock: world.clock,
        site: { pageSource: async (source) => source, close() {} },
        pages: {
          plan: async () => ({ engine: "wpe" }),
          lease: ({ address }) => new FakePage(world, address.layer),
          loaded() {},
          replenish() {},
          close() {},
        },
        spawnChannel: () => new FakeChannel(world),
      },
    );
  }

  async run(steps) {
    const { world, service } = this;
    await this.finish(service.edit((draft) => Object.assign(draft, EMPTY)));
    for (const given of steps) {
      // Each write's `z` is its own, which tells it from the others on air.
      const step = {
        ...given,
        at: world.clock.now(),
        z: this.history.length + 1,
        isAlone: this.history.every(({ answer }) => answer !== "none"),
      };
      this.history.push(step);
      this.perform(step);
      if (step.pause > 0) await world.clock.run(step.pause);
      if (step.kind !== "disk is full" && step.pause > 0) world.diskIsFull = false;
    }
    world.serverIsDown = world.diskIsFull = false;
    await world.clock.run(SETTLE_SECONDS);
    if (this.failures.length > 0) throw this.failures[0];
    this.checkRefusalsChangedNothing();
    await this.eventually(() => this.checkSceneIsOnAir());
    await this.checkNothingIsLeft();
  }

  private perform(step) {
    const { world } = this;
    const pick = (children) => [...children][(step.which ?? 0) % children.size];
    if (step.kind === "page crashes") void pick(world.pages)?.kill();
    else if (step.kind === "channel crashes") void pick(world.channels)?.kill();
    else if (step.kind === "server") world.serverIsDown = step.down;
    else if (step.kind === "disk is full") world.diskIsFull = true;
    else if (["update", "reload", "next", "seek"].includes(step.kind)) this.command(step);
    else this.write(step);
  }

  private command(step) {
    const { kind, layer, data, position } = step;
    this.follow(step, this.service.command({ channel: "c", layer }, { action: kind, data, position }));
  }

  private write(step) {
    const date = (seconds) => new Date(this.world.clock.date() + seconds * 1000).toISOString();
    if (step.kind === "schedule") step.when = { start: date(step.startsIn), end: date(step.startsIn + step.seconds) };
    step.isWrite = true;
    const swaps = step.kind === "swap" ? [{ channel: "c", layers: ["a", "b"] }] : [];
    const edit = (draft) => {
      const scene = after(structuredClone({ ...draft }), step);
      step.sent ??= scene;
      Object.assign(draft, scene);
    };
    this.follow(step, this.service.edit(edit, { transition: step.transition, wait: step.wait, swaps }));
  }

  private follow(step, request: Promise<unknown>) {
    step.answer = "none";
    const succeeded = (result) => {
      step.answer = step.isWrite ? result : "done";
      if (step.answer === "on-air") this.checkWriteIsOnAir(step);
    };
    const refused = (fault) => {
      step.answer = "refused";
      expect(fault.name === "Fault" && fault.kind !== "internal", fault.stack).toBe(true);
      if (step.isWrite) this.checkRefusal(step, fault);
    };
    request.then(succeeded, refused).catch((error) => this.failures.push(error));
  }

  /** A write that succeeded is on air when it answers, unless something has come over it since. */
  private checkWriteIsOnAir(step) {
    const isFault = ({ kind }) => kind.endsWith("crashes") || kind === "format";
    const later = this.history.slice(step.z);
    // The service hears of a crash a moment after it.
    if (this.history.some((other) => isFault(other) && other.at > step.at - 0.02)) return;
    for (const id of layersOf(step)) {
      const touches = (other) => other.answer && other.answer !== "refused" && layersOf(other).includes(id);
      const scheduled = this.history.some(({ kind, layer }) => kind === "schedule" && layer === id);
      if (scheduled || this.takesItself(id) || later.some(touches)) continue;
      const layer = step.sent.channels.c.layers[id];
      if (step.kind === "delete" && step.isAlone) expect(this.shown(id)).toBeUndefined();
      else if (layer && (step.isAlone || step.kind.startsWith("put"))) this.expectShown(id, layer);
    }
  }

  /** A write is refused only for a fault in what it sent, and is not seen unless another write has cut its trial short. */
  private checkRefusal(step, fault) {
    if (fault.kind === "invalid") expect(JSON.stringify(step.sent)).toMatch(/broken|poison/);
    else expect(fault.message).toMatch(/disk is full/);
    if (step.z === this.history.length && step.isAlone) expect(this.world.aired).not.toContain(step.z);
  }

  /** The scene is what the writes that were not refused make of it, in their order. */
  private checkRefusalsChangedNothing() {
    expect(this.history.filter(({ answer }) => answer === "none")).toEqual([]);
    const expected = this.history.filter(({ isWrite, answer }) => isWrite && answer !== "refused").reduce(after, EMPTY);
    const scene = structuredClone(this.service.scene());
    // A command goes to the page that is on air when its turn comes, which need not be the last one written.
    for (const { layer } of this.history.filter(({ kind }) => kind === "update"))
      for (const id of this.hasSwapped ? ["a", "b"] : [layer])
        for (const each of [scene, expected]) delete each.channels.c.layers[id]?.source.data;
    for (const id of ["a", "b"].filter((each) => this.takesItself(each)))
      for (const { channels } of [scene, expected]) channels.c.layers[id] &&= { z: channels.c.layers[id].z };
    expect(scene).toEqual(expected);
  }

  /** Which of its sources such a layer has come to depends on when its clips have ended. */
  private takesItself(id: string) {
    return this.history.some(({ layer, preload }) => (layer === id || this.hasSwapped) && preload?.auto);
  }

  /** Once the faults are over, the channel shows the scene, and only what that needs is running. */
  private checkSceneIsOnAir() {
    const { layers, width, fps } = this.service.scene().channels.c;
    const { channels, pages } = this.world;
    const [channel] = channels;
    expect([...channels].map(({ settings }) => settings)).toMatchObject([{ width, fps }]);
    for (const id of ["a", "b"]) {
      const layer = layers[id];
      const status = this.service.layerStatus({ channel: "c", layer: id });
      if (!layer) expect(this.shown(id)).toBeUndefined();
      else if (isBroken(layer.source)) {
        // It was answered before it was tried to the end, or while a schedule stood in. The old picture is held.
        expect(status.state).toBe("failed");
        const brings = (step) =>
          (step.source || step.sources || step.preload) && step.answer !== "refused" && layersOf(step).includes(id);
        const writes = this.history.filter(brings);
        if (!writes.some(({ kind }) => kind === "schedule" || kind === "preload") && !this.hasSwapped)
          expect(writes.at(-1).answer).toBe("pending");
      } else {
        expect(status).toMatchObject({
          state: layer.source.loop === false ? expect.stringMatching(/live|ended/) : "live",
        });
        this.expectShown(id, layer);
      }
      const { input, placement } = this.shown(id) ?? {};
      if (input?.page) expect(input.page).toMatchObject({ alive: true, ...(placement.visible && { visible: true }) });
    }
    expect(channel.layers.size).toBeLessThanOrEqual(Object.keys(layers).length);
    // A playlist keeps its next item open, and so may one that is held.
    const spare = Object.values(layers)
      .map(({ source, preload }) => (source.items || isBroken(source) ? 1 : 0) + (preload ? 1 : 0))
      .reduce((sum, count) => sum + count, 0);
    const shownPages = [...channel.inputs.values()].map(({ page }) => page);
    expect(channel.inputs.size - channel.fading.size).toBeLessThanOrEqual(channel.layers.size + spare);
    expect([...pages].filter((page) => !shownPages.includes(page)).length).toBeLessThanOrEqual(spare);
  }

  private get hasSwapped() {
    return this.history.some(({ kind }) => kind === "swap");
  }

  private shown(id: string) {
    if (this.hasSwapped) {
      // The channel goes on calling a swapped layer by its old id, so only its place in the order tells which it is.
      const order = this.store.position({ kind: "layer", channel: "c", id });
      const all = [...this.world.channels].flatMap(({ layers }) => [...layers.values()]);
      // The other's held picture may still be in that place too, from an earlier write.
      return all.filter(({ placement }) => placement.order === order).sort((a, b) => b.placement.z - a.placement.z)[0];
    }
    return [...this.world.channels].find(({ layers }) => layers.has(id))?.layers.get(id);
  }

  private expectShown(id: string, { source, preload: _, ...placement }) {
    const { width, height } = placement.box ?? this.service.scene().channels.c;
    const shown = this.shown(id);
    expect(shown?.placement, `layer ${id}`).toMatchObject(placement);
    const { page } = shown.input;
    expect(source.items?.map((item) => item.source.url) ?? [source.url]).toContain((page ?? shown.input).source.url);
    if (source.type === "media") {
      const { start, end = CLIP_SECONDS, loop, paused } = source;
      expect(shown.input.place).toMatchObject({ start, end, loop, paused });
    }
    // The last picture of a page that has crashed is only scaled.
    if (!page?.alive) return;
    // An update reaches the page but is not stored if the disk is full, or if the page is a schedule's too.
    const has = (kind: string) =>
      this.history.some((step) => step.kind === kind && (this.hasSwapped || (step.layer ?? id) === id));
    if (source.type === "web" && source.data !== POISON && !(has("update") && (has("schedule") || has("disk is full"))))
      expect(page.data).toBe(source.data);
    if (placement.visible) expect(page.visible).toBe(true);
    if (!this.history.some(({ kind, answer }) => kind === "format" && answer === "none"))
      expect(shown.input.source.viewport).toEqual({ width, height });
  }

  private async checkNothingIsLeft() {
    const { world, service } = this;
    const clear = (draft) =>
      Object.assign(draft, { schedules: {}, channels: { c: { ...draft.channels.c, layers: {} } } });
    await this.finish(service.edit(clear));
    await world.clock.run(1);
    expect([...world.channels].map(({ layers, inputs }) => [layers.size, inputs.size])).toEqual([[0, 0]]);
    expect(world.pages.size).toBe(0);
    expect([...this.database.asRunEnds.values()]).not.toContain(null);
    await this.finish(service.close());
    expect(world.channels.size).toBe(0);
    expect(world.clock.timers).toEqual([]);
  }

  /** A playlist, or a page that refreshes, is between two pictures now and then. */
  private async eventually(check: () => void) {
    for (let tries = 0; tries < 100; tries++) {
      try {
        return check();
      } catch {
        await this.world.clock.run(0.03);
      }
    }
    check();
  }

  private async finish(work: Promise<unknown>) {
    let done = false;
    const watched = work.finally(() => {
      done = true;
    });
    await this.world.clock.run(SETTLE_SECONDS, () => done);
    expect(done).toBe(true);
    await watched;
  }
}
