// Stand-ins for the service's children. They keep to `ChannelCalls` and `PageCalls`, and draw nothing.
import { deferred } from "../../../src/base/deferred.ts";
import { Fault } from "../../../src/base/fault.ts";
import { cueOf, positionAt } from "../../../src/scene/clip.ts";
import { ManualClock } from "./manual-clock.ts";

const FRAME = 0.04;
export const CLIP_SECONDS = 2;
/** Data on which a template throws. */
export const POISON = "poison";

/** Everything outside the service. The host in a source's URL says how it behaves: `good`, `flaky` or `broken`. */
export class World {
  readonly clock = new ManualClock();
  readonly channels = new Set<FakeChannel>();
  readonly pages = new Set<FakePage>();
  serverIsDown = false;
  diskIsFull = false;
  /** Every `z` that has been on air. */
  readonly aired = new Set<number>();
  private turn = 0;

  /** What takes time takes these times, in turn. */
  constructor(private readonly delays: number[]) {}

  delay(signal: AbortSignal) {
    return this.clock.sleep(this.delays[this.turn++ % this.delays.length], signal);
  }

  reaches(url = "") {
    if (url.includes("//broken")) throw new Fault("invalid", "it can never work", "url");
    return !(url.includes("//flaky") && this.serverIsDown);
  }
}

class FakeChild {
  onEvent?: (event: object) => void;
  private readonly life = new AbortController();
  protected readonly signal = this.life.signal;
  private readonly exit = deferred<string>();
  readonly exited = this.exit.promise;
  private readonly pending = new Set();
  private ending?: Fault;

  constructor(
    protected readonly world: World,
    private readonly family: Set<FakeChild>,
  ) {
    family.add(this);
  }

  get alive() {
    return !this.signal.aborted;
  }

  call(name: string, argument: unknown) {
    if (this.ending) return Promise.reject(this.ending);
    const answer = deferred();
    this.pending.add(answer);
    this.send(async () => {
      try {
        const result = await this[name](argument);
        this.send(() => answer.resolve(result));
      } catch (error) {
        this.send(() => answer.reject(error));
      }
    });
    return answer.promise.finally(() => this.pending.delete(answer));
  }

  /** The parent hears of it a moment later. */
  async kill() {
    if (this.family.delete(this)) {
      this.life.abort();
      await this.world.clock.sleep(0.01);
      this.ending = new Fault("unavailable", "the process was killed");
      for (const answer of this.pending) answer.reject(this.ending);
      this.exit.resolve(this.ending.message);
    }
    await this.exited;
  }

  emit(event: object) {
    this.send(() => this.onEvent?.(event));
  }

  protected sleep(seconds: number) {
    return this.world.clock.sleep(seconds, this.signal);
  }

  private send(deliver: () => unknown) {
    if (this.alive) this.world.clock.after(0, () => this.alive && deliver());
  }
}

export class FakeChannel extends FakeChild {
  settings;
  readonly inputs = new Map();
  /** By id: the `input` and the `placement`. */
  readonly layers = new Map();
  readonly fading = new Set();
  private frames = 0;

  constructor(world: World) {
    super(world, world.channels);
  }

  async start(settings) {
    await this.world.delay(this.signal);
    this.settings = settings;
  }

  async openInput({ id, source }) {
    const input = { id, source, page: source.page, opened: false };
    this.inputs.set(id, input);
    const tell = (state: string) => this.emit({ type: "input.state", input: id, data: { state } });
    try {
      if (input.page?.alive === false) throw new Fault("unavailable", "the page's process has ended");
      await (input.page ? this.sleep(0.005) : this.world.delay(this.signal));
      while (this.alive && this.inputs.has(id) && !this.world.reaches(source.url)) {
        tell("retrying");
        await this.sleep(1);
      }
    } catch (error) {
      this.inputs.delete(id);
      throw error;
    }
    input.opened = true;
    if (source.type === "media") {
      const { joins } = source;
      const position = joins ? positionAt(joins, this.world.clock.now()) : cueOf(source);
      input.place = { position, at: this.world.clock.now(), paused: true };
      this.steer(input, { ...source, paused: source.paused || !joins });
    }
    return { duration: source.type === "media" ? CLIP_SECONDS : undefined };
  }

  closeInput(id: string) {
    const isOnLayer = this.fading.has(id) || [...this.layers.values()].some(({ input }) => input.id === id);
    if (!isOnLayer) this.inputs.delete(id);
  }

  async commit({ changes, at = 0 }) {
    await this.sleep(at - this.world.clock.now());
    if (changes.some(({ input }) => input && !this.inputs.get(input)?.opened))
      throw new Fault("unavailable", "the source has closed");
    for (const { layer, input, placement, transition, transport } of changes) {
      const old = this.layers.get(layer);
      if (input === null) this.layers.delete(layer);
      else this.layers.set(layer, { input: input ? this.inputs.get(input) : old.input, placement });
      if (transport) this.steer(this.layers.get(layer).input, transport, true);
      if (old && old.input !== this.layers.get(layer)?.input) void this.fadeOut(old.input.id, transition?.duration);
    }
    for (const { placement } of this.layers.values()) this.world.aired.add(placement.z);
    const instant = this.world.clock.now();
    await this.nextFrame();
    return instant;
  }

  nextFrame() {
    return this.sleep(FRAME);
  }

  report() {
    return { channel: { frames: { mixed: ++this.frames } }, inputs: {}, outputs: {} };
  }

  stop() {}

  private steer(input, { start, end, loop, paused }, isOnAir = false) {
    const at = this.world.clock.now();
    const place = { position: positionAt(input.place, at), at, start, end: end ?? CLIP_SECONDS, loop, paused };
    input.place = place;
    const length = place.end - cueOf(input.source);
    this.emit({ type: "input.place", input: input.id, data: { place, duration: CLIP_SECONDS, length } });
    if (isOnAir) input.airedAt ??= at;
  }

  private async fadeOut(id: string, seconds = 0) {
    this.fading.add(id);
    await this.sleep(seconds + FRAME);
    this.fading.delete(id);
    this.closeInput(id);
  }
}

export class FakePage extends FakeChild {
  source;
  data;
  viewport;
  visible = true;

  constructor(
    world: World,
    readonly layer: string,
  ) {
    super(world, world.pages);
  }

  async load({ source, viewport }) {
    Object.assign(this, { source, viewport, data: source.data });
    await this.world.delay(this.signal);
    if (!this.world.reaches(source.url)) throw new Fault("unavailable", "the server is down");
    return { engine: "wpe", surface: { page: this, viewport } };
  }

  async template({ action, data }) {
    await this.sleep(FRAME);
    if (data === POISON) throw new Fault("invalid", "the template threw");
    if (action !== "update") return {};
    this.data = data;
    return { data };
  }

  async resize(viewport) {
    await this.world.delay(this.signal);
    this.viewport = viewport;
    return { page: this, viewport };
  }

  async setVisible(visible: boolean) {
    await this.sleep(FRAME);
    this.visible = visible;
  }

  evaluate() {
    return this.sleep(FRAME);
  }
}

/** A database that keeps only the as-run log, and whose disk can be full. */
export function fakeDatabase(world: World) {
  const asRunEnds = new Map();
  return {
    asRunEnds,
    rows: () => [],
    mark: () => undefined,
    setMark() {},
    close() {},
    run(sql: string, ...values: unknown[]) {
      if (sql.startsWith("REPLACE INTO as_run")) asRunEnds.set(values[0], values.at(-1));
    },
    transaction(_kind: string, work: () => void) {
      if (world.diskIsFull) throw new Fault("unavailable", "the disk is full");
      work();
    },
  };
}
