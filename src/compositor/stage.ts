import { Fault } from "../base/fault.ts";
import { monotonicNow, sleep, withDeadline } from "../base/time.ts";
import { betweenFrames } from "../gst/frame-gate.ts";
import type { Size, Transition } from "../scene/values.ts";
import type { SourceContext } from "../sources/source.ts";
import { FILTER_LEAD, type Filtering } from "./filtering.ts";
import type { FrameClock } from "./frame-clock.ts";
import { Input } from "./input.ts";
import { Layer } from "./layer.ts";
import { MasterVolume } from "./master-volume.ts";
import type { Mixers } from "./mixers.ts";
import type { InputSource, LayerChange, OpenedInput, StingCue } from "./protocol.ts";
import { stingPlacement } from "./sting.ts";
import { Tween } from "./tween.ts";

/** A timed commit is planned this many seconds ahead, so that a late timer does not make it late. */
const PLAN_AHEAD = 0.15;
/** A hidden source that takes longer than this to wake goes on air with its last picture. */
const WAKE_WITHIN = 1;

/** A channel's inputs and layers, and the commits that change them. */
export class Stage {
  readonly inputs = new Map<string, Input>();
  private readonly layers = new Map<string, Layer>();
  private readonly master: MasterVolume;
  private lastLanding: Promise<unknown> = Promise.resolve();
  /** Plans are only ever extended, so no change lands before an earlier one. */
  private lastFrame = 0;

  constructor(
    private readonly mixers: Mixers,
    private readonly clock: FrameClock,
    private readonly canvas: Size,
    volume = 1,
  ) {
    this.master = new MasterVolume(volume);
  }

  async open(id: string, source: InputSource, report: SourceContext["report"]): Promise<OpenedInput> {
    const input = new Input(id, source, this.mixers);
    this.inputs.set(id, input);
    try {
      const { rate, stepped } = this.clock;
      const { duration } = await input.open({ canvas: this.canvas, rate, stepped, report });
      return { duration };
    } catch (error) {
      this.close(id);
      throw error;
    }
  }

  /** An input that is on a layer is closed when it leaves the layer. */
  close(id: string): void {
    const input = this.inputs.get(id);
    if (!input || [...this.layers.values()].some((layer) => layer.inputs.includes(input))) return;
    this.inputs.delete(id);
    input.close();
  }

  /** Plans the changes, and gives the frame that they land on. */
  async commit(changes: LayerChange[], at?: number, sting?: StingCue): Promise<number> {
    if (!sting) return this.inTurn(changes, at, (frame) => this.land(changes, frame));
    const delay = Math.round(sting.cutAt * this.clock.fps);
    if (this.clock.stepped || sting.cutAt < PLAN_AHEAD)
      return this.inTurn(changes, at, (frame) => this.land(changes, this.landSting(sting, changes, frame) + delay));
    // A cut that was planned now would hold back every other layer's changes until then.
    const coming = changes.filter(({ layer, input }) => input || !this.layers.get(layer)?.placement.visible);
    const start = await this.inTurn(coming, at, (frame) => this.landSting(sting, changes, frame));
    return this.commit(changes, this.clock.instantOf(start + delay));
  }

  /** Gives the frame on which the change begins. */
  setVolume(volume: number, transition?: Transition): number {
    return betweenFrames(() => {
      const frame = Math.max(this.clock.next, this.lastFrame);
      this.master.set(volume, new Tween(frame, this.clock.fps, transition));
      for (const layer of this.layers.values()) layer.planSound(frame);
      return frame;
    });
  }

  /** Resolves when the picture shows changes that landed on `frame`. A slow shader makes that a later frame. */
  async shown(changes: LayerChange[], frame: number): Promise<void> {
    const filterings = this.filteringsOf(changes);
    await Promise.all(filterings.map((filtering) => filtering.reaches(frame)));
    const filtered = filterings.map(({ feed }) => Math.max(this.clock.next, this.clock.frameAt(feed.endsAt ?? 0) - 1));
    await this.mixers.passed(Math.max(frame, ...filtered));
  }

  /** Gets the changes' inputs ready, and calls `land` with the earliest frame, after the commits before this one. */
  private async inTurn(
    changes: LayerChange[],
    at: number | undefined,
    land: (earliest: number) => number,
  ): Promise<number> {
    if (at !== undefined) await sleep(at - PLAN_AHEAD - monotonicNow());
    const landing = this.lastLanding.then(async () => {
      await Promise.allSettled(changes.map((change) => this.prepare(change)));
      const lead = this.filteringsOf(changes).length > 0 ? FILTER_LEAD + 1 : 0;
      return betweenFrames(() => land(Math.max(this.clock.frameAt(at ?? 0), this.clock.next + lead)));
    });
    this.lastLanding = landing.catch(() => {});
    return landing;
  }

  private inputAfter({ layer, input }: LayerChange): Input | undefined {
    return input === undefined ? this.layers.get(layer)?.current : this.inputs.get(input ?? "");
  }

  private filteringsOf(changes: LayerChange[]): Filtering[] {
    return changes.flatMap((change) => this.inputAfter(change)?.filtering ?? []);
  }

  private async prepare(change: LayerChange): Promise<void> {
    const input = this.inputAfter(change);
    const placement = change.placement ?? this.layers.get(change.layer)?.placement;
    if (!input?.opened || !placement) return;
    if (placement.visible) await withDeadline(input.setVisible(true), WAKE_WITHIN, () => {});
    await input.filter(placement.filters);
  }

  private land(changes: LayerChange[], earliest: number): number {
    for (const { layer, input, placement } of changes) {
      if (input && !this.inputs.get(input)?.opened)
        throw new Fault("unavailable", `the source of layer ${layer} has closed`);
      if (input && !placement && !this.layers.has(layer))
        throw new Fault("internal", `layer ${layer} has no placement`);
    }
    const frame = Math.max(earliest, this.lastFrame);
    this.lastFrame = frame;
    for (const change of changes) this.change(change, frame);
    const stacked = [...this.layers.values()].sort(
      ({ placement: a }, { placement: b }) => a.z - b.z || a.order - b.order,
    );
    // The background has 0.
    for (const [index, { slot }] of stacked.flatMap(({ inputs }) => inputs).entries())
      slot.plan(frame, { zorder: index + 1 });
    return frame;
  }

  /** A sting is a layer of its own, which is added and removed in one go. */
  private landSting({ input }: StingCue, changes: LayerChange[], earliest: number): number {
    const placements = changes.flatMap(({ layer, placement }) => [this.layers.get(layer)?.placement, placement]);
    const placement = stingPlacement(
      placements.filter((each) => each !== undefined),
      this.canvas,
    );
    const layer = `sting ${input}`;
    const start = this.land([{ layer, input, placement }], earliest);
    const frames = Math.round((this.inputs.get(input)?.opened?.duration ?? 0) * this.clock.fps);
    this.change({ layer, input: null }, start + Math.max(1, frames));
    return start;
  }

  private change({ layer: id, input: inputId, placement, transition, transport }: LayerChange, frame: number): void {
    const tween = new Tween(frame, this.clock.fps, transition);
    const layer = this.layers.get(id) ?? (placement && new Layer(placement, tween, this.canvas, this.master));
    if (!layer) return;
    this.layers.set(id, layer);
    if (placement) layer.place(placement, tween);

    const input = inputId ? this.inputs.get(inputId) : undefined;
    if (transport) (input ?? layer.current)?.opened?.setTransport?.(transport, this.clock.instantOf(frame));
    if (inputId !== undefined && input !== layer.current) {
      layer.replace(input, tween);
      input?.start(this.clock.instantOf(frame));
      if (input) input.feed.onShape = (_, instant) => this.reshape(layer, instant);
    }
    layer.plan(frame);
    void this.tidy(id, layer, tween.end);
  }

  /** A source changed its size, as when a stream switches its representation. */
  private reshape(layer: Layer, instant = 0): void {
    betweenFrames(() => layer.plan(Math.max(this.clock.frameAt(instant), this.clock.next, this.lastFrame)));
  }

  private async tidy(id: string, layer: Layer, frame: number): Promise<void> {
    // One frame more lets the sound's last few milliseconds fade.
    await this.mixers.passed(frame + 1);
    for (const input of layer.dropFinished(frame)) this.close(input.id);
    if (layer.inputs.length === 0 && this.layers.get(id) === layer) this.layers.delete(id);
    if (!layer.placement.visible && layer.settled < this.clock.next)
      await layer.current?.setVisible(false).catch(() => {});
  }
}
