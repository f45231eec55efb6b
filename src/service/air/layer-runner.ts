import { Fault } from "../../base/fault.ts";
import type { Placement } from "../../compositor/protocol.ts";
import { same } from "../../scene/same.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Context } from "../context.ts";
import type { LayerAddress } from "../interface.ts";
import type { Player, PlayerSpec } from "../players/player.ts";
import { AsRunTrack } from "./as-run-track.ts";
import { type Health, inTrouble, STARTING, stateReporter } from "./health.ts";
import type { Preloads } from "./preloads.ts";
import { changedParts, placementOf, type Showing, type Take, takeBetween, type WantedLayer } from "./take.ts";
import type { Timing } from "./timing.ts";

/** Keeps one layer as it is wanted. The old picture stays on air until the new one is ready. */
export class LayerRunner {
  wanted: WantedLayer | undefined;
  /** Plays the wanted source, on air or not yet. */
  player: Player | undefined;
  timing: Timing = {};
  air: Showing | undefined;
  /** The ids of this layer's schedules whose windows are open. */
  openSchedules: string[] = [];
  /** Whether the channel's present process shows `air`. */
  private shown = false;
  private taking: Take | undefined;
  /** Why the channel would not make the last take. */
  refusal: Health | undefined;
  private spec: PlayerSpec | undefined;
  /** Changes of placement that were made while the old picture is held, and apply to it too. */
  private heldChanges: Partial<Placement> = {};
  private fadingUntil = 0;
  private readonly players = new Set<Player>();
  private readonly asRun: AsRunTrack;
  private readonly report: (health: Health) => void;

  constructor(
    private readonly address: LayerAddress,
    private readonly context: Context,
    private readonly preloads: Preloads,
    private readonly changed: () => void,
  ) {
    this.asRun = new AsRunTrack(address, context);
    this.report = stateReporter((data) => context.events.emit(address, { type: "layer.state", data }));
  }

  get gone(): boolean {
    return !this.wanted && !this.air && !this.taking;
  }

  /** Whether the wanted source is still on its way, with no sign of trouble. */
  get loading(): boolean {
    const { player } = this;
    return player !== undefined && !player.cleared && !this.wantedShowing() && !inTrouble(player.health);
  }

  get busy(): boolean {
    return this.taking !== undefined;
  }

  /** Whether nothing is left to send to the channel for now. */
  get settled(): boolean {
    return !this.taking && !this.nextTake() && !this.player?.item?.adjusting;
  }

  get health(): Health {
    const { player } = this;
    if (!player) return { state: "ended" };
    if (this.refusal) return this.refusal;
    if (inTrouble(player.health))
      return { ...player.health, field: ["source", player.health.field ?? []].flat().join(".") };
    return (this.shown && this.air?.player === player) || player.cleared ? player.health : STARTING;
  }

  /** The running player that can play `spec` without loading it again. */
  playerFor(spec: PlayerSpec): Player | undefined {
    const staying = this.taking ? this.taking.showing?.player : this.air?.player;
    return [this.player, staying].find((player) => player?.accepts(spec));
  }

  want(wanted: WantedLayer | undefined, spec: PlayerSpec | undefined, timing: Timing): void {
    const [before, previous] = [this.wanted, this.player];
    const unchanged = same(wanted, before);
    this.wanted = wanted;
    this.spec = spec;
    this.player = spec && (this.playerFor(spec) ?? this.preloads.handOver(this.address.layer, spec, timing.since));
    if (spec) this.player?.adjust(spec);
    if (unchanged && this.player === previous) return;
    if (this.player) this.players.add(this.player);
    const keepsPlayer = before && wanted && this.player === previous;
    this.heldChanges = keepsPlayer
      ? { ...this.heldChanges, ...changedParts(placementOf(before), placementOf(wanted)) }
      : {};
    // A change that comes while an earlier one waits does not take that one's transition away.
    this.timing =
      keepsPlayer && this.air?.player !== previous ? { transition: this.timing.transition, ...timing } : timing;
    if (keepsPlayer && this.air?.player === previous) this.heldChanges = {};
    this.refusal = undefined;
    this.tend();
  }

  /** Opens the source afresh, and resolves when that is on air. */
  async restart(seconds: number): Promise<void> {
    if (!this.spec) return;
    const player = this.preloads.handOver(this.address.layer, this.spec);
    this.player = player;
    this.players.add(player);
    this.refusal = undefined;
    this.changed();
    await this.context.watch.until(() => this.player !== player || this.health.state !== "starting", seconds);
    if (this.player !== player || this.air?.player === player) return;
    throw new Fault(
      this.health.state === "failed" ? "invalid" : "unavailable",
      this.health.error ?? "the source is still opening",
    );
  }

  nextTake(): Take | undefined {
    if (this.taking || this.refusal) return undefined;
    const wanted = this.wantedShowing();
    const showing = wanted ?? this.heldShowing();
    if (showing && !showing.input.ready) return undefined;
    // The timing is for the wanted picture, and not for a change to the one that is held.
    return takeBetween(
      this.address.layer,
      this.shown ? this.air : undefined,
      showing,
      showing === wanted ? this.timing : {},
    );
  }

  /** The take is on its way to the channel. */
  begin(take: Take): void {
    this.taking = take;
    take.showing?.input.hold();
    if (!take.showing || take.showing.player === this.player) this.timing = {};
  }

  /** The take's first frame has left the mixer. */
  land(take: Take, instant: number): void {
    if (take !== this.taking) return;
    this.taking = undefined;
    if (take.showing) take.showing.input.airedAt ??= instant;
    this.fadingUntil = instant + (take.transition?.duration ?? 0);
    this.replaceAir(take.showing);
    this.shown = take.showing !== undefined;
    this.tend(instant);
  }

  /** The channel could not make the take. */
  refuse(take: Take, refusal: Health): void {
    if (take !== this.taking) return;
    this.abandonTake();
    this.refusal = refusal;
  }

  /** The channel's process has gone, or is new. */
  reset(): void {
    this.abandonTake();
    this.shown = false;
    this.refusal = undefined;
    this.tend();
  }

  /** Brings players, events and the as-run log in line with what is on air. */
  tend(instant: number = this.context.clock.now()): void {
    if (!this.shown && this.air && !this.heldShowing()) this.replaceAir(undefined);
    const { air, player } = this;
    for (const each of this.players) {
      if (each === player || each === air?.player || each === this.taking?.showing?.player) continue;
      this.players.delete(each);
      each.close();
    }
    const seen =
      air !== undefined &&
      air.player === player &&
      (air.placement.visible || this.context.clock.now() < this.fadingUntil);
    player?.setVisible(seen || this.wanted?.settings.visible === true);
    const airs = air && this.shown && air.placement.visible && !air.input.cleared && !inTrouble(air.input.health);
    if (airs) this.asRun.note(instant, air.item, air.schedule);
    else this.asRun.note(instant);
    if (this.wanted || this.gone) this.report(this.health);
    if (player?.cleared && !this.wanted?.schedule) queueMicrotask(() => this.context.onRemoved(this.address));
  }

  status(): LayerStatus {
    const { state, error } = this.health;
    return { ...this.player?.details(), state, error, schedule: this.wanted?.schedule };
  }

  private wantedShowing(): Showing | undefined {
    const { player, wanted } = this;
    const item = player?.item;
    if (!wanted || !player || !item?.input?.ready || item.adjusting || player.cleared) return undefined;
    return { player, item, input: item.input, placement: placementOf(wanted), schedule: wanted.schedule };
  }

  private heldShowing(): Showing | undefined {
    const { air, player } = this;
    if (!air || !player || player.cleared) return undefined;
    if (air.player !== player && inTrouble(player.health)) {
      // A schedule must not run over its time, and a camera or a port cannot be opened twice.
      if ((air.schedule && !this.openSchedules.includes(air.schedule)) || air.item.blocks(player)) return undefined;
    }
    return { ...air, placement: { ...air.placement, ...this.heldChanges } };
  }

  private replaceAir(showing: Showing | undefined): void {
    const old = this.air?.input;
    this.air = showing;
    const finish = (): void => {
      if (old !== showing?.input) old?.release();
      this.changed();
    };
    const fade = this.fadingUntil - this.context.clock.now();
    if (fade > 0) this.context.clock.after(fade + 0.1, finish);
    else finish();
  }

  private abandonTake(): void {
    const input = this.taking?.showing?.input;
    if (input !== this.air?.input) input?.release();
    this.taking = undefined;
  }
}
