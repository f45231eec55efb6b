import { Fault } from "../../base/fault.ts";
import type { Placement } from "../../compositor/protocol.ts";
import { same } from "../../scene/same.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Transition } from "../../scene/values.ts";
import type { Context } from "../context.ts";
import type { LayerAddress } from "../interface.ts";
import { holdingItsEnd, type Player, type PlayerSpec } from "../players/player.ts";
import { AsRunTrack } from "./as-run-track.ts";
import { Fallback } from "./fallback.ts";
import { type Health, inTrouble, STARTING, stateReporter } from "./health.ts";
import type { Input } from "./input.ts";
import { afterTake, preloadStatus } from "./layer-preload.ts";
import {
  inUseIn,
  type LayerEvent,
  type LayerState,
  lastAiredIn,
  layerStateAfter,
  OFF,
  onAirIn,
} from "./layer-state.ts";
import type { Preloads } from "./preloads.ts";
import { changedParts, offerOf, placementOf, type Showing, type Take, takeBetween, type WantedLayer } from "./take.ts";
import type { Timing } from "./timing.ts";

/** An input stays open this many seconds beyond the transition that takes it off air. */
const FADE_MARGIN = 0.1;

/** What a layer has of its channel. */
export interface LayerHost {
  context: Context;
  preloads: Preloads;
  /** Aborts when the channel is closed. */
  closed: AbortSignal;
  changed(): void;
}

/** What is wanted, with the player that plays it, on air or not yet. */
interface Goal {
  layer: WantedLayer;
  spec: PlayerSpec;
  player: Player;
  /** Changes of placement that were made while the old picture is held, and apply to it too. */
  heldChanges: Partial<Placement>;
}

/**
 * Takes one layer from its `LayerState` to its `Goal`. It shows the first of these that there is: the fallback, while
 * it is needed; the wanted picture, once it is ready; the old picture, which is held meanwhile; or nothing.
 */
export class LayerRunner {
  /** For the next take of what is wanted. */
  timing: Timing = {};
  /** The ids of this layer's schedules whose windows are open. */
  openSchedules: string[] = [];
  readonly players = new Set<Player>();
  private goal: Goal | undefined;
  private state: LayerState = OFF;
  private fadingUntil = 0;
  private readonly asRun: AsRunTrack;
  private readonly fallback: Fallback;
  private report: (health: Health) => void;

  /** `key` is what the channel's process calls the layer, under whatever id it has. */
  constructor(
    private readonly address: LayerAddress,
    readonly key: string,
    private readonly host: LayerHost,
  ) {
    this.asRun = new AsRunTrack(address, host.context);
    this.fallback = new Fallback({
      clock: host.context.clock,
      changed: host.changed,
      open: (spec) => this.adopt(host.preloads.open({ layer: address.layer, spec, cued: true })),
    });
    this.report = this.newReporter();
  }

  get wanted(): WantedLayer | undefined {
    return this.goal?.layer;
  }

  get player(): Player | undefined {
    return this.goal?.player;
  }

  /** The player that waits for the layer's `preload`. */
  get preloaded(): Player | undefined {
    const { goal } = this;
    const source = goal && afterTake(goal.layer.settings)?.source;
    return source && this.host.preloads.find(this.address.layer, { ...goal.spec, source });
  }

  get air(): Showing | undefined {
    return lastAiredIn(this.state);
  }

  /** Whether the fallback that is wanted is on air. */
  get showsFallback(): boolean {
    return this.fallback.player !== undefined && onAirIn(this.state)?.player === this.fallback.player;
  }

  /** Why the channel would not make the last take. */
  get refusal(): Health | undefined {
    return this.state.name === "refused" ? this.state.refusal : undefined;
  }

  get taking(): boolean {
    return this.state.name === "taking";
  }

  get gone(): boolean {
    return !this.goal && !this.air && !this.taking;
  }

  /** Whether the wanted source is still on its way, with no sign of trouble. */
  get loading(): boolean {
    const { player } = this;
    if (!player || player.cleared || this.wantedShowing()) return false;
    return !inTrouble(player.health) || this.awaitsFallback;
  }

  /** The transitions that its next takes may have. */
  get transitions(): (Transition | undefined)[] {
    const sources = [...this.players].map(({ source }) => source);
    const own = [this.timing.transition, this.wanted?.settings.preload?.transition];
    return [...own, ...sources.map((each) => (each.type === "playlist" ? each.transition : undefined))];
  }

  /** Whether nothing is left to send to the channel for now. */
  get settled(): boolean {
    return !this.taking && !this.nextTake() && !this.player?.item?.adjusting && !this.awaitsFallback;
  }

  get health(): Health {
    const { player, refusal } = this;
    if (!player) return { state: "ended" };
    if (refusal) return refusal;
    if (inTrouble(player.health))
      return { ...player.health, field: ["source", player.health.field ?? []].flat().join(".") };
    if (this.air?.isFallback && this.fallback.hasEnded(player)) return { state: "ended" };
    return onAirIn(this.state)?.player === player || player.cleared ? player.health : STARTING;
  }

  status(): LayerStatus {
    const { state, error } = this.health;
    const { preloaded } = this;
    const preload = preloaded && preloadStatus(preloaded);
    return {
      ...this.player?.details(),
      state,
      error,
      schedule: this.wanted?.schedule,
      order: this.wanted?.order,
      preload,
      fallback: this.fallback.player && onAirIn(this.state)?.isFallback === true,
      fallbackError: this.fallback.error,
    };
  }

  /** The running player that can play `spec` without loading it again. */
  playerFor(spec: PlayerSpec): Player | undefined {
    const { staying } = this;
    return [this.player, staying?.isFallback ? undefined : staying?.player].find((player) => player?.accepts(spec));
  }

  want(wanted: Pick<Goal, "layer" | "spec"> | undefined, timing: Timing): void {
    const before = this.goal;
    const goal = wanted && { ...wanted, player: this.playerAdjustedTo(wanted.spec, timing), heldChanges: {} };
    const keepsPlayer = goal?.player === before?.player;
    const stillWaits = keepsPlayer && goal && before && this.air?.player !== goal.player;
    if (stillWaits)
      goal.heldChanges = { ...before.heldChanges, ...changedParts(placementOf(before.layer), placementOf(goal.layer)) };
    this.goal = goal;
    const fallback = goal?.layer.settings.fallback;
    this.fallback.want(fallback && { ...goal.spec, source: holdingItsEnd(fallback) });
    if (keepsPlayer && same(goal?.layer, before?.layer)) return;
    // A change that comes while an earlier one waits does not take that one's transition away.
    this.timing = stillWaits ? { transition: this.timing.transition, ...timing } : timing;
    this.receive({ type: "written" });
  }

  /** Goes on under another id, with all that it plays. */
  rename(id: string): void {
    this.asRun.note(this.host.context.clock.now());
    this.address.layer = id;
    this.report = this.newReporter();
  }

  /** Opens the source afresh, and resolves when that is on air. */
  async restart(seconds: number): Promise<void> {
    if (!this.goal) return;
    const player = this.openPlayer(this.goal.spec);
    this.goal = { ...this.goal, player };
    this.receive({ type: "written" });
    this.host.changed();
    await this.host.context.watch.until(() => this.player !== player || this.health.state !== "starting", seconds);
    if (this.player !== player || this.air?.player === player) return;
    const { state, error = "the source is still opening" } = this.health;
    throw new Fault(state === "failed" ? "invalid" : "unavailable", error);
  }

  nextTake(): Take | undefined {
    if (this.state.name === "taking" || this.state.name === "refused") return undefined;
    const wanted = this.wantedShowing();
    const showing = wanted ?? this.heldShowing();
    if (showing && !showing.input.ready) return undefined;
    // The timing is for the wanted picture, and not for a change to the one that is held.
    return takeBetween(this.key, onAirIn(this.state), showing, showing === wanted ? this.timing : {});
  }

  /** Every change of state goes through here. `instant` is when it happened in the picture. */
  receive(event: LayerEvent, instant: number = this.host.context.clock.now()): void {
    const before = this.state;
    this.state = layerStateAfter(before, event);
    if (event.type === "sent" && this.usesUpTiming(event.take.showing)) this.timing = {};
    if (event.type === "landed" && this.state !== before) {
      if (event.take.showing) event.take.showing.input.airedAt ??= instant;
      const replaced = onAirIn(before);
      if (event.take.showing?.isFallback && replaced && replaced.player === this.player) replaced.input.reopen();
      this.fadingUntil = instant + (event.take.transition?.duration ?? 0);
    }
    const inputs = inUseIn(this.state).map(({ input }) => input);
    for (const input of inputs) input.hold();
    for (const { input } of inUseIn(before)) if (!inputs.includes(input)) void this.releaseAfterFade(input);
    // A process that dies refuses its takes just before it is known to have gone, which is the thing to report.
    if (event.type !== "refused") this.tend(instant);
  }

  /** Brings players, events and the as-run log in line with the state and the goal. */
  tend(instant: number = this.host.context.clock.now()): void {
    if (this.air && !onAirIn(this.state) && !this.heldShowing()) {
      this.receive({ type: "abandoned" }, instant);
      return;
    }
    if (!this.taking) this.fallback.follow(this.player, this.air);
    this.tendPlayers();
    // A write that needed no take must not leave its transition to a later repair.
    const wanted = this.timing.transition && this.state.name === "on-air" ? this.wantedShowing() : undefined;
    if (wanted && this.usesUpTiming(wanted) && !this.nextTake()) this.timing = {};
    const shown = onAirIn(this.state);
    const airs = shown?.placement.visible && !shown.input.cleared && !inTrouble(shown.input.health);
    if (airs) this.asRun.note(instant, shown.item, shown.schedule);
    else this.asRun.note(instant);
    if (this.goal || this.gone) this.report(this.health);
    const isRemoved = this.player?.cleared && !this.wanted?.schedule && !this.fallback.player;
    if (isRemoved) queueMicrotask(() => this.host.context.onRemoved(this.address));
  }

  /** What it shows once the take that is on its way has landed. */
  private get staying(): Showing | undefined {
    return this.state.name === "taking" ? this.state.take.showing : this.air;
  }

  private get needsFallback(): boolean {
    const seen = this.taking ? this.staying : onAirIn(this.state);
    return this.player !== undefined && this.fallback.isNeeded(this.player, seen);
  }

  private get awaitsFallback(): boolean {
    return this.needsFallback && this.fallback.loading;
  }

  /** A write's timing is for its source, or for the fallback once the source is known to be missing. */
  private usesUpTiming(showing: Showing | undefined): boolean {
    if (!showing || showing.player === this.player) return true;
    return showing.player === this.fallback.player && this.player?.health.state !== "starting";
  }

  private newReporter(): (health: Health) => void {
    return stateReporter((data) => this.host.context.events.emit(this.address, { type: "layer.state", data }));
  }

  private tendPlayers(): void {
    const { air, player } = this;
    const needed = [player, this.fallback.player, ...inUseIn(this.state).map((showing) => showing.player)];
    for (const each of this.players) {
      if (needed.includes(each)) continue;
      this.players.delete(each);
      each.close();
    }
    const isSeen = air?.placement.visible || this.host.context.clock.now() < this.fadingUntil;
    player?.setVisible((air?.player === player && isSeen) || this.wanted?.settings.visible === true);
    this.fallback.player?.setVisible((air?.isFallback && isSeen) || this.wanted?.settings.visible === true);
    if (air?.player !== player && this.goal?.heldChanges.visible) air?.player.setVisible(true);
  }

  private playerAdjustedTo(spec: PlayerSpec, { since }: Timing): Player {
    const player = this.playerFor(spec) ?? this.openPlayer(spec, since);
    player.adjust(spec);
    return player;
  }

  private openPlayer(spec: PlayerSpec, since?: number): Player {
    return this.adopt(this.host.preloads.handOver(this.address.layer, spec, since));
  }

  private adopt(player: Player): Player {
    this.players.add(player);
    return player;
  }

  private wantedShowing(): Showing | undefined {
    const { goal } = this;
    if (!goal) return undefined;
    const placed = { placement: placementOf(goal.layer), schedule: goal.layer.schedule };
    const standIn = this.needsFallback && this.fallback.player && offerOf(this.fallback.player);
    if (standIn) return { ...standIn, ...placed, isFallback: true };
    // A fallback that is being resized or replaced does not let a lost source back on air.
    const offer = this.awaitsFallback && this.air?.isFallback ? undefined : offerOf(goal.player);
    return offer && { ...offer, ...placed };
  }

  private heldShowing(): Showing | undefined {
    const { air, goal } = this;
    if (!air || !goal || goal.player.cleared) return undefined;
    if (air.player !== goal.player && inTrouble(goal.player.health) && !this.awaitsFallback) {
      if (air.isFallback && !this.fallback.player) return undefined;
      // A schedule must not run over its time, and a camera or a port cannot be opened twice.
      const isOverTime = air.schedule !== undefined && !this.openSchedules.includes(air.schedule);
      if (isOverTime || air.item.blocks(goal.player)) return undefined;
    }
    // The old page may have been repaired since, and the old playlist goes on.
    return { ...air, ...offerOf(air.player), placement: { ...air.placement, ...goal.heldChanges } };
  }

  private async releaseAfterFade(input: Input): Promise<void> {
    const { context, closed, changed } = this.host;
    const fade = this.fadingUntil - context.clock.now();
    if (fade > 0) await context.clock.sleep(fade + FADE_MARGIN, closed);
    input.release();
    changed();
  }
}
