import type { Cancel } from "../../base/clock.ts";
import { Fault } from "../../base/fault.ts";
import type { ChannelSettings } from "../../compositor/protocol.ts";
import type { Layer } from "../../scene/layer.ts";
import type { Output } from "../../scene/output.ts";
import { same } from "../../scene/same.ts";
import type { ChannelStatus } from "../../scene/status.ts";
import type { Transition } from "../../scene/values.ts";
import type { Context } from "../context.ts";
import type { LayerAddress } from "../interface.ts";
import { openPlayer } from "../players/open-player.ts";
import { type Player, type PlayerSpec, specOf } from "../players/player.ts";
import type { StandIn } from "../timetable.ts";
import type { ChannelProcess } from "./channel-process.ts";
import { type Health, healthAfter, stateReporter } from "./health.ts";
import { autoTakeAt } from "./layer-preload.ts";
import { LayerRunner } from "./layer-runner.ts";
import { OutputRunner } from "./output-runner.ts";
import { type Preload, Preloads } from "./preloads.ts";
import { Stings } from "./stings.ts";
import { Supervisor } from "./supervisor.ts";
import type { Take, WantedLayer } from "./take.ts";
import { type Batch, LEAD, type Timing } from "./timing.ts";

/** In a new process the outputs wait this long for the layers, so that they do not open on the bare background. */
const OPENING_SECONDS = 2;
/** The take of a preload that could not be stored is tried again after this long. */
const RETAKE_SECONDS = 1;

export interface WantedChannel {
  settings: ChannelSettings;
  layers: Map<string, WantedLayer>;
  outputs: Record<string, Output>;
  /** The schedules whose windows are open, the outranked ones too. */
  schedules: StandIn[];
  /** Whether this is what was on air before the service stopped. */
  resumed: boolean;
  /** What may be wanted soon, each with the channel's settings by then. */
  upcoming: { layer: string; settings: Layer; channel: ChannelSettings; cued?: boolean; schedule?: string }[];
  /** The transitions of the schedules that are nearly due. */
  transitions: (Transition | undefined)[];
  /** Pairs of layers whose sources a write is exchanging. */
  swaps: [string, string][];
}

interface Commit {
  takes: Map<LayerRunner, Take>;
  at?: number;
  sting?: Transition;
}

/** Keeps one channel as it is wanted. Edits, start-up and recovery all end in `sync`, which sends the difference. */
export class ChannelRunner {
  readonly supervisor: Supervisor;
  readonly stings: Stings;
  readonly layers = new Map<string, LayerRunner>();
  readonly outputs = new Map<string, OutputRunner>();
  private readonly preloads = new Preloads((preload) => this.openPlayer(preload));
  private readonly report: (health: Health) => void;
  /** Where each player tells that it is. A swap changes that. */
  private readonly addresses = new WeakMap<Player, LayerAddress>();
  private opening: Batch | undefined;
  private upcomingTransitions: (Transition | undefined)[] = [];
  private resumed = false;
  private syncDue = false;
  private cancelAlarm: Cancel | undefined;
  private readonly closing = new AbortController();

  /** Outputs wait for `predecessor`, a deleted channel of the same id that may still be finishing its files. */
  constructor(
    readonly id: string,
    settings: ChannelSettings,
    private readonly context: Context,
    private predecessor?: Promise<void>,
  ) {
    this.report = stateReporter((data) => context.events.emit({ channel: id }, { type: "channel.state", data }));
    this.supervisor = new Supervisor(id, settings, context, {
      onProcess: () => {
        this.opening = { until: context.clock.now() + OPENING_SECONDS };
        for (const layer of this.layers.values()) layer.receive({ type: "channel-lost" });
        this.changed();
      },
      onOutputEvent: (event) => this.outputs.get(event.output)?.receive(event),
    });
    this.stings = new Stings(this.supervisor, context, this.changed);
    void predecessor?.then(() => {
      this.predecessor = undefined;
      this.changed();
    });
  }

  want(
    { settings, layers, outputs, schedules, upcoming, transitions, resumed, swaps }: WantedChannel,
    timingFor: (layer: string) => Timing,
    { transition }: Timing,
  ): void {
    this.resumed = resumed;
    this.upcomingTransitions = transitions;
    this.supervisor.configure(settings, transition);
    for (const pair of swaps) this.swapIfExchanged(pair, layers, settings);
    for (const id of new Set([...this.layers.keys(), ...layers.keys()])) {
      const layer = layers.get(id);
      this.layer(id).openSchedules = schedules.filter(({ schedule }) => schedule.layer === id).map((each) => each.id);
      this.layer(id).want(layer && { layer, spec: specOf(layer.settings, settings, layer.schedule) }, timingFor(id));
    }
    const enabled = new Map(Object.entries(outputs).filter(([, output]) => output.enabled !== false));
    for (const id of new Set([...this.outputs.keys(), ...enabled.keys()])) this.output(id).want(enabled.get(id));
    const withPartner = (layer: string): string[] => swaps.find((pair) => pair.includes(layer)) ?? [layer];
    this.preloads.keep(
      upcoming
        .map(({ layer, settings, channel, cued, schedule }) => ({
          layer,
          cued,
          spec: specOf(settings, channel, schedule),
        }))
        .filter(({ layer, spec }) => !withPartner(layer).some((id) => this.layers.get(id)?.playerFor(spec))),
    );
    this.changed();
  }

  /** The player that gets ready off air for an upcoming layer. There is none if the layer can keep its own. */
  preloaded(layer: string, spec: PlayerSpec): Player | undefined {
    return this.preloads.find(layer, spec);
  }

  /** Whether it is mixing, and its layers have had their time to open. */
  get onAir(): boolean {
    return this.supervisor.process !== undefined && !this.opening;
  }

  status(): ChannelStatus {
    const { process, health, restarts } = this.supervisor;
    const details = process?.report?.channel ?? { frames: { mixed: 0, late: 0, dropped: 0 } };
    return { ...details, state: health.state, error: health.error, restarts };
  }

  /** Resolves when the outputs' files are complete. */
  async close({ deleted }: { deleted: boolean }): Promise<void> {
    this.closing.abort();
    this.cancelAlarm?.();
    this.preloads.keep([]);
    for (const layer of deleted ? this.layers.keys() : []) this.context.places.note({ channel: this.id, layer });
    for (const layer of this.layers.values()) layer.want(undefined, {});
    await Promise.all([this.supervisor.stop(), this.predecessor]);
    await Promise.all([...this.outputs.values()].map((output) => output.close(deleted)));
    this.report({ state: "ended" });
  }

  private readonly changed = (): void => {
    if (this.syncDue) return;
    this.syncDue = true;
    queueMicrotask(() => {
      this.syncDue = false;
      if (!this.closing.signal.aborted) this.sync();
      this.context.watch.notify();
    });
  };

  private sync(): void {
    const { process, health } = this.supervisor;
    this.report(health);
    for (const [id, layer] of this.layers) {
      layer.tend();
      const own = layer.wanted?.schedule ? undefined : layer.wanted?.settings.source;
      this.context.places.note({ channel: this.id, layer: id }, own, layer.player?.place);
      if (layer.gone) this.layers.delete(id);
    }
    const now = this.context.clock.now();
    const layers = [...this.layers.values()];
    // A layer whose last take is still on its way holds its batch back too.
    const late = layers.filter((layer) => layer.loading || layer.taking).map(({ timing }) => timing.batch);
    const held = new Set(late.filter((batch) => batch && batch.until > now));
    this.stings.keep([...this.upcomingTransitions, ...layers.flatMap((layer) => layer.transitions)]);
    if (process) this.commitTakes(process, held);
    if (this.opening && (now >= this.opening.until || layers.every((layer) => layer.settled && !layer.loading))) {
      this.opening = undefined;
    }
    for (const [id, output] of this.outputs) {
      output.sync(process, !this.opening && !this.predecessor);
      if (output.gone) this.outputs.delete(id);
    }
    this.cancelAlarm?.();
    const wake = Math.min(this.takePreloads(now), ...[this.opening, ...held].map((batch) => batch?.until ?? Infinity));
    this.cancelAlarm = this.context.clock.after(wake - now + 0.001, this.changed);
  }

  /** Has the preloads taken whose time is near, and gives the instant at which to look again. */
  private takePreloads(now: number): number {
    const wakes = [...this.layers].map(([id, layer]) => {
      const [at, settings] = [autoTakeAt(layer, this.stings), layer.wanted?.settings];
      if (at === undefined || !settings || at - LEAD > now) return (at ?? Infinity) - LEAD;
      queueMicrotask(() => this.context.onPreloadDue({ channel: this.id, layer: id }, settings, at));
      return now + RETAKE_SECONDS;
    });
    return Math.min(...wakes);
  }

  /** One commit for each instant and sting, so that what is due together lands on one frame. */
  private commitTakes(process: ChannelProcess, held: Set<Batch | undefined>): void {
    const now = this.context.clock.now();
    const commits = new Map<string, Commit>();
    for (const layer of this.layers.values()) {
      const take = layer.nextTake();
      if (!take || held.has(take.batch)) continue;
      const at = take.at !== undefined && take.at > now ? take.at : undefined;
      const sting = take.transition?.type === "sting" ? take.transition : undefined;
      const key = JSON.stringify([at, sting?.clip, sting?.cutAt]);
      const commit = commits.get(key) ?? { takes: new Map(), at, sting };
      commit.takes.set(layer, take);
      commits.set(key, commit);
    }
    for (const commit of commits.values())
      if (!commit.sting || this.stings.cueOf(commit.sting)) void this.commit(process, commit);
  }

  private async commit(process: ChannelProcess, { takes, at, sting }: Commit): Promise<void> {
    for (const [layer, take] of takes) layer.receive({ type: "sent", take });
    const changes = [...takes.values()].map(({ change }) => change);
    try {
      const instant = await this.stings.play(sting, (cue) => process.call("commit", { changes, at, sting: cue }));
      for (const [layer, take] of takes) layer.receive({ type: "landed", take }, instant);
    } catch (error) {
      const refusal = healthAfter(Fault.from(error));
      for (const [layer, take] of takes) layer.receive({ type: "refused", take, refusal });
    }
    this.changed();
  }

  /** The two runners change names. Each then finds that it has the wanted source already, and is only placed anew. */
  private swapIfExchanged([a, b]: [string, string], wanted: WantedChannel["layers"], settings: ChannelSettings): void {
    const passes = (from: string, to: string): boolean => {
      const [giver, next] = [this.layers.get(from), wanted.get(to)];
      if (giver?.wanted?.schedule || next?.schedule) return false;
      if (same(giver?.wanted?.settings.source, wanted.get(from)?.settings.source)) return false;
      return next ? giver?.player?.accepts(specOf(next.settings, settings)) === true : !giver?.wanted;
    };
    if (!passes(a, b) || !passes(b, a)) return;
    for (const [id, layer] of [[a, this.layer(b)] as const, [b, this.layer(a)] as const]) {
      this.layers.set(id, layer);
      layer.rename(id);
      for (const player of layer.players) Object.assign(this.addresses.get(player) ?? {}, { layer: id });
    }
  }

  private layer(id: string): LayerRunner {
    const { context, preloads, changed } = this;
    const host = { context, preloads, changed, closed: this.closing.signal };
    const layer = this.layers.get(id) ?? new LayerRunner({ channel: this.id, layer: id }, this.freeKey(id), host);
    this.layers.set(id, layer);
    return layer;
  }

  private freeKey(key: string): string {
    return [...this.layers.values()].some((layer) => layer.key === key) ? this.freeKey(`${key}'`) : key;
  }

  private output(id: string): OutputRunner {
    const output =
      this.outputs.get(id) ?? new OutputRunner({ channel: this.id, output: id }, this.context, this.changed);
    this.outputs.set(id, output);
    return output;
  }

  private openPlayer({ layer, spec, cued, since }: Preload): Player {
    const { context, supervisor, changed } = this;
    const entrance = cued ? "cued" : this.resumed ? "resumed" : "now";
    const address = { channel: this.id, layer };
    const stored = this.resumed && !spec.schedule ? context.places.recall(address, spec.source) : undefined;
    const player = openPlayer(spec, {
      context,
      supervisor,
      address,
      entrance,
      since,
      place: stored ?? this.layers.get(layer)?.player?.placeIn?.(spec),
      changed,
      delayOf: (transition) => this.stings.delayOf(transition),
      emit: (event) => context.events.emit(address, event),
    });
    this.addresses.set(player, address);
    return player;
  }
}
