import type { LayerChange, Placement } from "../../compositor/protocol.ts";
import type { Layer } from "../../scene/layer.ts";
import { same } from "../../scene/same.ts";
import type { Player, SinglePlayer } from "../players/player.ts";
import type { Cue } from "./cue.ts";
import type { Input } from "./input.ts";

/** What a layer should show: its own settings, or those of the schedule that stands in for it. */
export interface WantedLayer {
  settings: Layer;
  order: number;
  schedule?: string;
}

/** What a layer shows. */
export interface Take {
  player: Player;
  /** The player itself, or its playlist's item. */
  item: SinglePlayer;
  input: Input;
  placement: Placement;
  schedule?: string;
}

/** A step from what is on air towards what is wanted. With no `take`, the layer goes off air. */
export interface Move extends Cue {
  take?: Take;
  change: LayerChange;
}

export function placementOf({ settings: { source: _, ...placement }, order }: WantedLayer): Placement {
  return { ...placement, order };
}

/** The parts of `after` that differ from `before`. */
export function changedParts(before: Placement, after: Placement): Partial<Placement> {
  const keys = Object.keys({ ...before, ...after }) as (keyof Placement)[];
  return Object.fromEntries(keys.filter((key) => !same(before[key], after[key])).map((key) => [key, after[key]]));
}

/** The move from what the channel shows to `take`, if they differ. */
export function moveBetween(layer: string, air: Take | undefined, take: Take | undefined, cue: Cue): Move | undefined {
  if (!take) return air && { ...cue, change: { layer, input: null, transition: cue.transition } };
  const switches = take.input !== air?.input;
  if (!switches && same(take.placement, air.placement) && take.schedule === air.schedule) return undefined;
  const isNextItem = take.player === air?.player && take.item !== air.item;
  const { at, transition, batch } = isNextItem ? { ...cue, ...take.player.cue } : cue;
  const input = switches ? take.input.id : undefined;
  return { at, transition, batch, take, change: { layer, input, placement: take.placement, transition } };
}
