import { Fault } from "../../base/fault.ts";
import type { Change } from "../../scene/diff.ts";
import type { Layer } from "../../scene/layer.ts";
import { same } from "../../scene/same.ts";
import type { Scene } from "../../scene/scene.ts";
import type { Source } from "../../scene/source.ts";
import type { Transition } from "../../scene/values.ts";
import { type ChannelProcess, sameFormat } from "../air/channel-process.ts";
import type { ChannelRunner } from "../air/channel-runner.ts";
import { type Health, inTrouble } from "../air/health.ts";
import { afterTake } from "../air/layer-preload.ts";
import type { WriteTiming } from "../air/timing.ts";
import type { Context } from "../context.ts";
import { isLocal } from "../folders.ts";
import { specOf } from "../players/player.ts";
import { isPage } from "../players/template-state.ts";
import { slotOf } from "../timetable.ts";
import { fieldOf } from "./plan.ts";

export function faultOf({ error, field }: Health): Fault {
  return new Fault("invalid", error ?? "it failed", field);
}

function isLocalMedia(source: Source): boolean {
  return (source.type === "media" || source.type === "image") && isLocal(source);
}

/** By the field of the setting that has it. */
function transitionsIn({ source, fallback, preload }: Partial<Layer> = {}): Record<string, Transition | undefined> {
  const betweenItems = (each?: Source): Transition | undefined =>
    each?.type === "playlist" ? each.transition : undefined;
  return {
    source: betweenItems(source),
    fallback: betweenItems(fallback),
    preload: preload?.transition,
    "preload.source": betweenItems(preload?.source),
  };
}

/** Tries a write's changes off air, to find what can never work before anything is stored or shown. */
export class Trial {
  private readonly cleanUps: (() => void)[] = [];
  private readonly rehearsals = new Map<string, ChannelProcess>();
  private readonly probed = new Set<string>();
  /** Schedules' files are opened one at a time: a scene may name thousands. */
  private probes: Promise<void> = Promise.resolve();
  private over = false;

  /** `thorough` also waits for pages and remote sources; without it, only files and filters are tried. */
  constructor(
    private readonly proposed: Scene,
    private readonly runners: Map<string, ChannelRunner>,
    private readonly context: Context,
    private readonly thorough: boolean,
  ) {}

  /** Rejects with the first thing that can never work. What is undecided at `deadline` passes. */
  async run(changes: Change[], deadline: number, { transition, transitions }: WriteTiming): Promise<void> {
    const checks = changes.map((change) => this.within(fieldOf(change), this.check(change)));
    for (const change of changes.filter(({ kind }) => kind === "layer")) {
      const own = transitions?.get(slotOf({ channel: change.channel, layer: change.id }));
      const check = this.checkSting(this.runners.get(change.channel), own ?? transition);
      checks.push(own ? this.within(fieldOf(change), check) : check);
    }
    const ended = this.until(() => false);
    const { clock } = this.context;
    await clock.withDeadline(Promise.race([Promise.all(checks), ended]), deadline - clock.now(), () => {});
  }

  /** Drops what was opened for the trial and has not been taken on air. */
  end(): void {
    this.over = true;
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    this.context.watch.notify();
  }

  private async check({ kind, channel, id, before, after }: Change): Promise<void> {
    const runner = this.runners.get(kind === "schedule" ? (after?.channel ?? "") : channel);
    if (!after || !runner) return;
    if (kind === "channel") {
      if (!sameFormat(runner.supervisor.settings, after)) {
        const { process, drop } = runner.supervisor.rehearse(after);
        this.rehearsals.set(id, process);
        this.cleanUps.push(drop);
        await process.started;
      } else if (!before && this.thorough && !(await this.processOf(runner)))
        this.refuseIfFailed(runner.supervisor.health);
    } else if (kind === "layer") {
      const next = same(before?.preload?.source, after.preload?.source) ? undefined : afterTake(after);
      await Promise.all([
        this.checkFilters(runner, after, before),
        this.within("source", this.checkPreloaded(runner, id, after)),
        this.checkStings(runner, after, before),
        this.checkFallback(runner, after, before),
        next && this.within("preload.source", this.checkPreloaded(runner, id, next)),
      ]);
    } else if (kind === "output") {
      const process = await this.processOf(runner);
      await process?.call("checkOutput", this.context.folders.outputSettings(channel, id, after));
    } else if ("layer" in after) {
      const source = this.within("source", this.probe(runner, after.set.source));
      const old = before && "layer" in before ? before.set : undefined;
      await Promise.all([
        this.within("set", Promise.all([this.checkFilters(runner, after.set, old), source])),
        this.within("set", this.checkStings(runner, after.set, old)),
        this.within("set", this.checkFallback(runner, after.set, old)),
        this.checkSting(runner, after.transition),
      ]);
    }
  }

  private async checkFilters(runner: ChannelRunner, { filters }: Layer, before?: Layer): Promise<void> {
    if (filters.length === 0 || same(filters, before?.filters)) return;
    const process = await this.processOf(runner);
    await process?.call("checkFilters", filters).catch((error) => {
      const fault = Fault.from(error);
      throw fault.field?.startsWith("filters") ? fault : fault.within("filters");
    });
  }

  private async checkFallback(runner: ChannelRunner, { fallback }: Layer, before?: Layer): Promise<void> {
    if (fallback && !same(fallback, before?.fallback)) await this.within("fallback", this.probe(runner, fallback));
  }

  /** The stings that are new in a layer's settings. */
  private async checkStings(runner: ChannelRunner, layer: Layer, before?: Layer): Promise<void> {
    const old = transitionsIn(before);
    const fresh = Object.entries(transitionsIn(layer)).filter(([field, each]) => !same(each, old[field]));
    await Promise.all(fresh.map(([field, each]) => this.within(field, this.checkSting(runner, each))));
  }

  private async checkSting(runner: ChannelRunner | undefined, sting: Transition | undefined): Promise<void> {
    const key = JSON.stringify([runner?.id, sting]);
    if (!runner || !sting?.clip || this.probed.has(key)) return;
    this.probed.add(key);
    this.cleanUps.push(runner.stings.hold(sting));
    await this.until(() => runner.stings.cueOf(sting) || inTrouble(runner.supervisor.health));
    const cue = runner.stings.cueOf(sting);
    if (cue instanceof Fault) throw cue.within("transition");
  }

  private async checkPreloaded(runner: ChannelRunner, id: string, layer: Layer): Promise<void> {
    const channel = this.proposed.channels[runner.id];
    const player = channel && runner.preloaded(id, specOf(layer, channel));
    if (!player) return;
    if (!this.thorough && !isLocalMedia(layer.source)) return this.probe(runner, layer.source);
    await this.until(
      () => player.item?.input?.ready || inTrouble(player.health) || inTrouble(runner.supervisor.health),
    );
    this.refuseIfFailed(player.health);
  }

  /** Checks a source that is not going on air now. */
  private async probe(runner: ChannelRunner, source: Source): Promise<void> {
    const { folders, site } = this.context;
    if (source.type === "playlist" || source.type === "channel" || source.type === "ingest" || !isLocal(source)) return;
    if (isPage(source)) return void (await site.pageSource(folders.locate(source)));
    const key = JSON.stringify(source);
    if (this.probed.has(key)) return;
    this.probed.add(key);
    const probe = this.probes.then(async () => {
      if (this.over) return;
      const input = runner.supervisor.openInput(() => folders.locate(source), {
        emit() {},
        changed: () => this.context.watch.notify(),
      });
      await this.until(() => input.ready || inTrouble(input.health) || inTrouble(runner.supervisor.health));
      const { health } = input;
      input.close();
      this.refuseIfFailed(health);
    });
    this.probes = probe.catch(() => {});
    await probe;
  }

  /** The process that the write would run in, unless that is in trouble. */
  private async processOf({ id, supervisor }: ChannelRunner): Promise<ChannelProcess | undefined> {
    const rehearsal = this.rehearsals.get(id);
    if (rehearsal)
      return rehearsal.started.then(
        () => rehearsal,
        () => undefined,
      );
    await this.until(() => supervisor.process || inTrouble(supervisor.health));
    return supervisor.process;
  }

  private refuseIfFailed(health: Health): void {
    if (health.state === "failed") throw faultOf(health);
  }

  /** Only what can never work refuses a write: anything else is tried again once the write is stored. */
  private async within(field: string, check: Promise<unknown>): Promise<void> {
    try {
      await check;
    } catch (error) {
      if (Fault.from(error).kind === "invalid") throw Fault.from(error).within(field);
    }
  }

  private until(check: () => unknown): Promise<boolean> {
    return this.context.watch.until(() => this.over || check());
  }
}
