import { type Change, settingsOf, table } from "../scene/diff.ts";
import type { Output } from "../scene/output.ts";
import type { Scene } from "../scene/scene.ts";
import { ChannelRunner, type WantedChannel } from "./air/channel-runner.ts";
import { afterTake } from "./air/layer-preload.ts";
import type { WantedLayer } from "./air/take.ts";
import type { Timing, WriteTiming } from "./air/timing.ts";
import type { Context } from "./context.ts";
import type { Swap } from "./interface.ts";
import { Scheduler } from "./scheduler.ts";
import type { PlacedChange, SceneStore } from "./store/scene-store.ts";
import { isOfLayer, slotOf } from "./timetable.ts";

/** Makes what runs follow the stored scene and the schedules that are active. */
export class Reconciler {
  readonly channels = new Map<string, ChannelRunner>();
  /** Deleted channels that are finishing their files. */
  readonly closing = new Map<string, Promise<void>>();
  readonly scheduler: Scheduler;
  /** The stored scene with the writes that are on trial. What only it has is made ready off air. */
  private proposed: Scene;
  private readonly swaps = new Set<Swap>();
  private closed = false;

  constructor(
    private readonly store: SceneStore,
    private readonly context: Context,
  ) {
    this.proposed = store.scene;
    this.scheduler = new Scheduler(context.events, context.clock, (timings) => this.reconcile(timings));
    for (const id of Object.keys(store.scene.schedules)) this.book(id);
    this.reconcile(this.scheduler.update());
  }

  propose(scene: Scene): void {
    this.proposed = scene;
    this.reconcile();
  }

  /** Stores the changes and starts to put them on air. `propose` gives the proposed scene that follows from that. */
  apply(changes: PlacedChange[], timing: WriteTiming, propose: (stored: Scene) => Scene): void {
    this.store.write(changes);
    this.proposed = propose(this.store.scene);
    const schedules = changes.filter((change): change is Change<"schedule"> => change.kind === "schedule");
    for (const { id } of schedules) this.book(id);
    this.reconcile(schedules.length > 0 && !this.closed ? this.scheduler.update("edit") : undefined, timing);
  }

  /** While `write` runs, these layers hand each other their players when their sources are exchanged. */
  async swapping<T>(swaps: Swap[], write: () => Promise<T>): Promise<T> {
    for (const swap of swaps) this.swaps.add(swap);
    try {
      return await write();
    } finally {
      for (const swap of swaps) this.swaps.delete(swap);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    this.scheduler.close();
    for (const runner of this.channels.values()) this.retire(runner);
    await Promise.all(this.closing.values());
  }

  private book(id: string): void {
    const schedule = this.store.scene.schedules[id];
    const position = this.store.position({ kind: "schedule", channel: "", id }) ?? 0;
    if (schedule) this.scheduler.timetable.set({ id, schedule, position });
    else this.scheduler.timetable.delete(id);
  }

  private reconcile(scheduled?: Map<string, Timing>, { transitions, ...timing }: WriteTiming = {}): void {
    if (this.closed) return;
    this.context.ingest.noteScene(this.store.scene);
    const channels = Object.assign(table(this.proposed.channels), this.store.scene.channels);
    for (const runner of this.channels.values()) if (!channels[runner.id]) this.retire(runner);
    for (const [channel, stored] of Object.entries(channels)) {
      const settings = settingsOf(stored);
      const isNew = !this.channels.has(channel);
      const runner =
        this.channels.get(channel) ?? new ChannelRunner(channel, settings, this.context, this.closing.get(channel));
      this.channels.set(channel, runner);
      const outputs = this.outputsOf(channel);
      const resumed = isNew && channel in this.store.scene.channels;
      const schedules = this.scheduler.open.filter(isOfLayer).filter(({ schedule }) => schedule.channel === channel);
      const [layers, upcoming] = [this.layersOf(channel), this.upcomingOf(channel)];
      const swaps = [...this.swaps].filter((swap) => swap.channel === channel).map((swap) => swap.layers);
      const wanted = {
        settings,
        layers,
        outputs,
        schedules,
        upcoming,
        transitions: this.transitionsDueIn(channel),
        resumed,
        swaps,
      };
      runner.want(
        wanted,
        (layer) => {
          const slot = slotOf({ channel, layer });
          const transition = transitions?.get(slot);
          return scheduled?.get(slot) ?? (transition ? { ...timing, transition } : timing);
        },
        timing,
      );
      if (isNew)
        void this.context.watch
          .until(() => runner.supervisor.health.state !== "starting", 10)
          .then(() => this.context.pages.replenish());
    }
  }

  /** The channel's own layers, with the active schedules standing in. */
  private layersOf(channel: string): Map<string, WantedLayer> {
    const layers = new Map<string, WantedLayer>();
    for (const [id, settings] of Object.entries(this.store.scene.channels[channel]?.layers ?? {})) {
      layers.set(id, { settings, order: this.store.position({ kind: "layer", channel, id }) ?? 0 });
    }
    for (const { id, schedule, position } of this.scheduler.standIns.values()) {
      if (schedule.channel !== channel) continue;
      layers.set(schedule.layer, {
        settings: schedule.set,
        order: layers.get(schedule.layer)?.order ?? position,
        schedule: id,
      });
    }
    return layers;
  }

  /** The channel's outputs, with each screen's power as the active schedules have it. */
  private outputsOf(channel: string): Record<string, Output> {
    const outputs = table(this.store.scene.channels[channel]?.outputs);
    for (const { channel: where, output: id, set } of this.scheduler.switches) {
      const output = where === channel ? outputs[id] : undefined;
      if (output?.type === "display" && (output.power ?? "on") !== set.power) outputs[id] = { ...output, ...set };
    }
    return outputs;
  }

  private upcomingOf(id: string): WantedChannel["upcoming"] {
    const [stored, proposed] = [this.store.scene.channels[id], this.proposed.channels[id]];
    const upcoming: WantedChannel["upcoming"] = [];
    for (const [layer, settings] of Object.entries(proposed?.layers ?? {})) {
      if (proposed && settings !== stored?.layers[layer]) upcoming.push({ layer, settings, channel: proposed });
    }
    for (const channel of [stored, proposed]) {
      for (const [layer, each] of Object.entries(channel?.layers ?? {})) {
        const settings = afterTake(each);
        if (channel && settings) upcoming.push({ layer, settings, channel, cued: true });
      }
    }
    for (const { channel, layer, standIn } of this.scheduler.upcoming) {
      const settings = standIn?.schedule.set ?? stored?.layers[layer];
      if (channel === id && stored && settings)
        upcoming.push({ layer, settings, channel: stored, cued: true, schedule: standIn?.id });
    }
    return upcoming;
  }

  /** Those of the schedules that take a layer soon, or give it back. */
  private transitionsDueIn(channel: string): WantedChannel["transitions"] {
    const { upcoming, standIns } = this.scheduler;
    return upcoming
      .filter((handover) => handover.channel === channel)
      .flatMap((handover) => [handover.standIn, standIns.get(slotOf(handover))])
      .map((standIn) => standIn?.schedule.transition);
  }

  private retire(runner: ChannelRunner): void {
    this.channels.delete(runner.id);
    const closed = runner.close({ deleted: !this.closed }).then(() => {
      if (this.closing.get(runner.id) === closed) this.closing.delete(runner.id);
      this.context.watch.notify();
    });
    this.closing.set(runner.id, closed);
  }
}
