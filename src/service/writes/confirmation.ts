import type { Fault } from "../../base/fault.ts";
import { sameClip } from "../../scene/clip.ts";
import { type Change, differs } from "../../scene/diff.ts";
import { same } from "../../scene/same.ts";
import type { Source } from "../../scene/source.ts";
import { sameFormat } from "../air/channel-process.ts";
import type { ChannelRunner } from "../air/channel-runner.ts";
import { type Health, inTrouble } from "../air/health.ts";
import type { LayerRunner } from "../air/layer-runner.ts";
import type { Context } from "../context.ts";
import type { WriteResult } from "../interface.ts";
import { PagePlayer } from "../players/page-player.ts";
import { samePage } from "../players/template-state.ts";
import type { Reconciler } from "../reconciler.ts";
import { fieldOf } from "./plan.ts";
import { faultOf } from "./trial.ts";

/** `waiting` may still come on air in time; `pending` is not worth waiting for. */
type Progress = WriteResult | "waiting" | Fault;

/** Whether one player plays both. */
function goesOn(a: Source, b: Source): boolean {
  return same(a, b) || samePage(a, b) || sameClip(a, b);
}

/** A write waits for, and answers for, only what it has itself brought in. */
function progressOf(health: Health, isNew: boolean): Progress {
  if (health.state === "starting") return "waiting";
  if (!inTrouble(health)) return "on-air";
  if (!isNew) return "pending";
  return health.state === "failed" ? faultOf(health) : "waiting";
}

function layerProgress(layer: LayerRunner | undefined, isNew: boolean, isRepeat: boolean): Progress {
  if (!layer) return "on-air";
  if (layer.refusal?.state === "failed" && !isRepeat) return faultOf(layer.refusal);
  if (!layer.settled) return layer.health.state === "failed" && isNew ? faultOf(layer.health) : "waiting";
  // A source that has yet to say whether it can ever work is waited for all the same.
  const isUndecided = isNew && (layer.health.state === "starting" || layer.health.state === "failed");
  if (layer.showsFallback && !isUndecided) return "on-air";
  const progress = progressOf(layer.health, isNew);
  return progress === "waiting" && !isNew && !isRepeat ? "pending" : progress;
}

export interface StoredWrite {
  /** As in `Plan`. They change when an earlier write is refused. */
  subjects(): Change[];
  /** Whether a later write to the same resource may yet be refused, which would bring this one back. */
  mayReturn(change: Change): boolean;
}

/** Follows a stored write until the picture shows it. */
export class Confirmation {
  constructor(
    private readonly write: StoredWrite,
    private readonly reconciler: Reconciler,
    private readonly context: Context,
  ) {}

  /** Rejects if a part turns out never to work. */
  async reach(deadline: number): Promise<WriteResult> {
    const complaints = Promise.all(
      this.write
        .subjects()
        .filter(differs)
        .map((change) => this.templateComplaint(change)),
    );
    const isDecided = (): boolean => {
      const all = this.progress();
      return all.some((each) => typeof each !== "string") || !all.includes("waiting");
    };
    const { clock, watch } = this.context;
    await watch.until(isDecided, deadline - clock.now());
    const all = [
      ...this.progress(),
      ...(await clock.withDeadline(complaints, deadline - clock.now(), () => ["pending"])),
    ];
    const fault = all.find((each) => typeof each !== "string");
    if (fault) throw fault;
    return all.every((each) => each === "on-air") ? "on-air" : "pending";
  }

  private progress(): Progress[] {
    return this.write.subjects().map((change) => {
      const progress = this.progressOf(change);
      return typeof progress === "string" ? progress : progress.within(fieldOf(change));
    });
  }

  private progressOf(change: Change): Progress {
    if (change.kind === "schedule") return this.scheduleProgress(change);
    const { kind, channel, id, before, after } = change;
    const runner = this.reconciler.channels.get(channel);
    if (!runner) return this.reconciler.closing.has(channel) ? "waiting" : "on-air";
    if (kind === "channel")
      return after ? this.channelProgress(runner, !before || !sameFormat(before, after)) : "on-air";
    if (kind === "output") {
      const output = runner.outputs.get(id);
      if (!output?.wanted) return output && !output.gone ? "waiting" : "on-air";
      return after && same(output.wanted, after) ? progressOf(output.health, differs(change)) : "on-air";
    }
    const layer = runner.layers.get(id);
    // A schedule stands in for it, or a later write has replaced it.
    const source = layer?.wanted?.schedule ? undefined : layer?.player?.source;
    const isCurrent = source && after && goesOn(source, after.source);
    const isLeaving = layer && !layer.wanted && !layer.gone;
    if (!isCurrent) return isLeaving || this.write.mayReturn(change) ? "waiting" : "on-air";
    const isNew = !before || !goesOn(before.source, after.source);
    return layerProgress(layer, isNew, !differs(change));
  }

  private channelProgress({ supervisor, layers, outputs }: ChannelRunner, restarts: boolean): Progress {
    if (!supervisor.settled) return supervisor.process ? "waiting" : progressOf(supervisor.health, restarts);
    if (!restarts) return "on-air";
    const parts = [...layers.values(), ...outputs.values()];
    return parts.some(({ health }) => health.state === "starting") ? "waiting" : "on-air";
  }

  /** A schedule that is active, or was until this write, counts as on air when its layer or its screen is. */
  private scheduleProgress(change: Change<"schedule">): Progress {
    const { id } = change;
    const [before, after] = [change.before, change.after].map((each) => (each && "layer" in each ? each : undefined));
    const isSwitching = [change.before, change.after].some(
      (each) =>
        each &&
        "output" in each &&
        this.reconciler.channels.get(each.channel)?.outputs.get(each.output)?.health.state === "starting",
    );
    if (isSwitching) return "waiting";
    const [oldLayer, layer] = [before, after].map(
      (each) => each && this.reconciler.channels.get(each.channel)?.layers.get(each.layer),
    );
    if (layer?.wanted?.schedule !== id) {
      const lingers = oldLayer?.air?.schedule === id && oldLayer.wanted?.schedule !== id;
      return lingers ? "waiting" : "on-air";
    }
    // A later write has given the schedule another source.
    if (!same(layer.wanted.settings.source, after?.set.source))
      return this.write.mayReturn(change) ? "waiting" : "on-air";
    const progress = layerProgress(layer, !same(before?.set.source, after?.set.source), !differs(change));
    return typeof progress === "string" ? progress : progress.within("set");
  }

  private async templateComplaint(change: Change): Promise<Progress> {
    if (change.kind !== "layer" || !change.before || !change.after) return "on-air";
    const [before, after] = [change.before.source, change.after.source];
    const runner = this.reconciler.channels.get(change.channel);
    const layer = runner?.layers.get(change.id);
    if (same(before, after) || !samePage(before, after) || layer?.wanted?.schedule) return "on-air";
    const fault = layer?.player instanceof PagePlayer ? await layer.player.template.followed : undefined;
    if (fault) return fault.kind === "invalid" ? fault.within(`${fieldOf(change)}.source`) : "pending";
    await runner?.supervisor.nextFrame();
    return "on-air";
  }
}
