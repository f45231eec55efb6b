import { sameClip } from "../../scene/clip.ts";
import { same } from "../../scene/same.ts";
import type { Player, PlayerSpec } from "../players/player.ts";

export interface Preload {
  layer: string;
  spec: PlayerSpec;
  /** Whether it waits for a set time. */
  cued?: boolean;
  /** As in `Timing`. */
  since?: number;
}

/** A clip's transport is set when it is taken. */
function serves(each: Preload, layer: string, spec: PlayerSpec): boolean {
  const source = sameClip(each.spec.source, spec.source) ? spec.source : each.spec.source;
  return each.layer === layer && same({ ...each.spec, source }, spec);
}

/** A channel's players that get ready off air: for a write on trial, a schedule that is nearly due, or a `preload`. */
export class Preloads {
  private waiting: (Preload & { player: Player })[] = [];

  constructor(readonly open: (preload: Preload) => Player) {}

  /** Opens those that are missing, and closes all others. */
  keep(preloads: Preload[]): void {
    const before = this.waiting;
    this.waiting = [];
    for (const preload of preloads) {
      const { layer, spec } = preload;
      if (this.find(layer, spec)) continue;
      const kept = before.find((each) => serves(each, layer, spec));
      this.waiting.push(kept ?? { layer, spec, player: this.open(preload) });
    }
    for (const entry of before) if (!this.waiting.includes(entry)) entry.player.close();
  }

  find(layer: string, spec: PlayerSpec): Player | undefined {
    return this.waiting.find((each) => serves(each, layer, spec))?.player;
  }

  /** Hands over the player that waits for this, or else a new one. */
  handOver(layer: string, spec: PlayerSpec, since?: number): Player {
    const player = this.find(layer, spec);
    this.waiting = this.waiting.filter((each) => each.player !== player);
    return player ?? this.open({ layer, spec, since });
  }
}
