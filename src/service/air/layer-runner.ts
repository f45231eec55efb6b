import { Fault } from "../../base/fault.ts";
import { monotonicNow } from "../../base/time.ts";
import type { Placement } from "../../compositor/protocol.ts";
import { same } from "../../scene/same.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Context } from "../context.ts";
import type { LayerAddress } from "../interface.ts";
import type { Player, PlayerSpec } from "../players/player.ts";
import { AsRunTrack } from "./as-run-track.ts";
import type { Cue } from "./cue.ts";
import { type Health, inTrouble, STARTING, stateReporter } from "./health.ts";
import type { Preloads } from "./preloads.ts";
import { changedParts, type Move, moveBetween, placementOf, type Take, type WantedLayer } from "./take.ts";

/** Keeps one layer as it is wanted. The old picture stays on air until the new one is ready. */
export class LayerRunner {
  wanted: WantedLayer | undefined;
  /** Plays the wanted source, on air or not yet. */
  player: Player | undefined;
  cue: Cue = {};
  air: Take | undefined;
  /** The ids of this layer's schedules whose windows are open. */
  openSchedules: string[] = [];
  /** Whether the channel's present process shows `air`. */
  private shown = false;
  private moving: Move | undefined;
  /** Why the channel would not make the last move. */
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
    return !this.wanted && !this.air && !this.moving;
  }

  /** Whether the wanted source is still on its way, with no sign of trouble. */
  get loading(): boolean {
    const { player } = this;
    return player !== undefined && !player.cleared && !this.wantedTake() && !inTrouble(player.health);
  }

  get busy(): boolean {
    return this.moving !== undefined;
  }

  /** Whether nothing is left to send to the channel for now. */
  get settled(): boolean {
    return !this.moving && !this.nextMove() && !this.player?.item?.adjusting;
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
    const staying = this.moving ? this.moving.take?.player : this.air?.player;
    return [this.player, staying].find((player) => player?.accepts(spec));
  }

  want(wanted: WantedLayer | undefined, spec: PlayerSpec | undefined, cue: Cue): void {
    const [before, previous] = [this.wanted, this.player];
    const unchanged = same(wanted, before);
    this.wanted = wanted;
    this.spec = spec;
    this.player = spec && (this.playerFor(spec) ?? this.preloads.take(this.address.layer, spec, cue.since));
    if (spec) this.player?.adjust(spec);
    if (unchanged && this.player === previous) return;
    if (this.player) this.players.add(this.player);
    const keepsPlayer = before && wanted && this.player === previous;
    this.heldChanges = keepsPlayer
      ? { ...this.heldChanges, ...changedParts(placementOf(before), placementOf(wanted)) }
      : {};
    // A change that comes while an earlier one waits does not take that one's transition away.
    this.cue = keepsPlayer && this.air?.player !== previous ? { transition: this.cue.transition, ...cue } : cue;
    if (keepsPlayer && this.air?.player === previous) this.heldChanges = {};
    this.refusal = undefined;
    this.tend();
  }

  /** Opens the source afresh, and resolves when that is on air. */
  async restart(seconds: number): Promise<void> {
    if (!this.spec) return;
    const player = this.preloads.take(this.address.layer, this.spec);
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

  nextMove(): Move | undefined {
    if (this.moving || this.refusal) return undefined;
    const wanted = this.wantedTake();
    const take = wanted ?? this.heldTake();
    if (take && !take.input.ready) return undefined;
    // The cue is for the wanted picture, and not for a change to the one that is held.
    return moveBetween(this.address.layer, this.shown ? this.air : undefined, take, take === wanted ? this.cue : {});
  }

  /** The move is on its way to the channel. */
  begin(move: Move): void {
    this.moving = move;
    move.take?.input.hold();
    if (!move.take || move.take.player === this.player) this.cue = {};
  }

  /** The move's first frame has left the mixer. */
  land(move: Move, instant: number): void {
    if (move !== this.moving) return;
    this.moving = undefined;
    if (move.take) move.take.input.airedAt ??= instant;
    this.fadingUntil = instant + (move.transition?.duration ?? 0);
    this.replaceAir(move.take);
    this.shown = move.take !== undefined;
    this.tend(instant);
  }

  /** The channel could not make the move. */
  refuse(move: Move, refusal: Health): void {
    if (move !== this.moving) return;
    this.abandonMove();
    this.refusal = refusal;
  }

  /** The channel's process has gone, or is new. */
  reset(): void {
    this.abandonMove();
    this.shown = false;
    this.refusal = undefined;
    this.tend();
  }

  /** Brings players, events and the as-run log in line with what is on air. */
  tend(instant: number = monotonicNow()): void {
    if (!this.shown && this.air && !this.heldTake()) this.replaceAir(undefined);
    const { air, player } = this;
    for (const each of this.players) {
      if (each === player || each === air?.player || each === this.moving?.take?.player) continue;
      this.players.delete(each);
      each.close();
    }
    const seen =
      air !== undefined && air.player === player && (air.placement.visible || monotonicNow() < this.fadingUntil);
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

  private wantedTake(): Take | undefined {
    const { player, wanted } = this;
    const item = player?.item;
    if (!wanted || !player || !item?.input?.ready || item.adjusting || player.cleared) return undefined;
    return { player, item, input: item.input, placement: placementOf(wanted), schedule: wanted.schedule };
  }

  private heldTake(): Take | undefined {
    const { air, player } = this;
    if (!air || !player || player.cleared) return undefined;
    if (air.player !== player && inTrouble(player.health)) {
      // A schedule must not run over its time, and a camera or a port cannot be opened twice.
      if ((air.schedule && !this.openSchedules.includes(air.schedule)) || air.item.blocks(player)) return undefined;
    }
    return { ...air, placement: { ...air.placement, ...this.heldChanges } };
  }

  private replaceAir(take: Take | undefined): void {
    const old = this.air?.input;
    this.air = take;
    const finish = (): void => {
      if (old !== take?.input) old?.release();
      this.changed();
    };
    const fade = this.fadingUntil - monotonicNow();
    if (fade > 0) setTimeout(finish, fade * 1000 + 100).unref();
    else finish();
  }

  private abandonMove(): void {
    const input = this.moving?.take?.input;
    if (input !== this.air?.input) input?.release();
    this.moving = undefined;
  }
}
