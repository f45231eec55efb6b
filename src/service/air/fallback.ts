import type { Cancel, Clock } from "../../base/clock.ts";
import type { Player, PlayerSpec } from "../players/player.ts";
import { inTrouble } from "./health.ts";
import { offerOf, type Showing } from "./take.ts";

/**
 * Seconds for which a source that was lost must be well before it is shown again. Each time that it is lost again
 * within `most` of its return, the wait doubles.
 */
const STEADY = { least: 2, most: 30 };

/** How a source has behaved. */
interface SourceRecord {
  source: Player;
  /** Whether the fallback is on air in its place. */
  isReplaced?: boolean;
  /** Whether it has been lost since it last came on air, and so must be well for `wait` seconds. */
  isLost?: boolean;
  wait: number;
  wellSince?: number;
  returnedAt: number;
}

interface FallbackHost {
  clock: Clock;
  /** Opens a player that waits off air at its beginning. */
  open(spec: PlayerSpec): Player;
  changed(): void;
}

function isBroken(player: Player | undefined): boolean {
  return player !== undefined && inTrouble(player.health) && !player.stillPlays;
}

/** A layer's `fallback`: keeps it ready, and says when it is needed in place of the source. */
export class Fallback {
  player: Player | undefined;
  private spec: PlayerSpec | undefined;
  /** The player, once it has been on air. It cannot go on a second time. */
  private aired: Player | undefined;
  private record: SourceRecord | undefined;
  private cancelAlarm: Cancel | undefined;

  constructor(private readonly host: FallbackHost) {}

  want(spec: PlayerSpec | undefined): void {
    this.spec = spec;
    if (spec && this.player?.accepts(spec)) this.player.adjust(spec);
    else this.player = spec && this.host.open(spec);
  }

  get error(): string | undefined {
    return this.player?.health.error;
  }

  /** Whether it is on its way, with no sign of trouble. */
  get loading(): boolean {
    const { player } = this;
    return player !== undefined && !offerOf(player) && !inTrouble(player.health) && !player.cleared;
  }

  /** `air` is what the layer shows, or is about to. */
  isNeeded(source: Player, air: Showing | undefined): boolean {
    if (!this.player) return false;
    if (this.isLost(source)) return true;
    if (air && !air.isFallback) return false;
    return !this.isWell(source) || (air !== undefined && this.secondsToWait(source) > 0);
  }

  hasEnded({ health, cleared = false, endsAt = Infinity }: Player): boolean {
    return cleared || health.state === "ended" || endsAt <= this.host.clock.now();
  }

  /** Call it whenever anything may have changed. */
  follow(source: Player | undefined, air: Showing | undefined): void {
    this.cancelAlarm?.();
    if (!source || !this.spec) return;
    if (air?.player === this.player) this.aired = this.player;
    else if (this.aired === this.player) this.player = this.host.open(this.spec);
    this.weigh(source, air);
    const wait = this.secondsToWait(source);
    if (wait > 0 && this.isWell(source)) this.cancelAlarm = this.host.clock.after(wait, this.host.changed);
  }

  private weigh(source: Player, air: Showing | undefined): void {
    const now = this.host.clock.now();
    if (this.record?.source !== source) this.record = { source, wait: 0, returnedAt: -Infinity };
    const { record } = this;
    const isBack = air?.player === source && (record.isReplaced || (record.isLost && !this.isLost(source)));
    if (isBack) Object.assign(record, { isLost: false, returnedAt: now });
    record.isReplaced = air?.isFallback;
    record.wellSince = this.isWell(source) && !this.isLost(source) ? (record.wellSince ?? now) : undefined;
    if (record.isLost || !this.isLost(source) || this.hasEnded(source)) return;
    const isFlapping = now - record.returnedAt < STEADY.most;
    record.wait = Math.max(STEADY.least, Math.min(STEADY.most, isFlapping ? 2 * record.wait : 0));
    record.isLost = true;
  }

  private secondsToWait(source: Player): number {
    const { record } = this;
    if (record?.source !== source || !record.isLost) return 0;
    return (record.wellSince ?? Infinity) + record.wait - this.host.clock.now();
  }

  private isLost(source: Player): boolean {
    return isBroken(source) || isBroken(source.item) || this.hasEnded(source) || source.item?.input?.isStalled === true;
  }

  private isWell(source: Player): boolean {
    return (source.health.state === "live" || source.stillPlays === true) && offerOf(source) !== undefined;
  }
}
