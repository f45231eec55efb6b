import type { LayerChange, Placement } from "../../compositor/protocol.ts";
import type { Transport } from "../../scene/clip.ts";
import type { Layer } from "../../scene/layer.ts";
import { same } from "../../scene/same.ts";
import type { Player, SinglePlayer } from "../players/player.ts";
import type { Input } from "./input.ts";
import type { Timing } from "./timing.ts";

/** What a layer should show: its own settings, or those of the schedule that stands in for it. */
export interface WantedLayer {
  settings: Layer;
  order: number;
  schedule?: string;
}

/** A picture that is ready to go on air. */
interface Offer {
  player: Player;
  /** The player itself, or its playlist's item. */
  item: SinglePlayer;
  input: Input;
  transport?: Transport;
}

/** What a layer shows. */
export interface Showing extends Offer {
  placement: Placement;
  schedule?: string;
  isFallback?: boolean;
}

/** A step from what is on air towards what is wanted. With no `showing`, the layer goes off air. */
export interface Take extends Timing {
  showing?: Showing;
  change: LayerChange;
}

export function offerOf(player: Player): Offer | undefined {
  const { item } = player;
  if (!item?.input?.ready || item.adjusting || player.cleared) return undefined;
  return { player, item, input: item.input, transport: item.input.transport };
}

export function placementOf({
  settings: { source: _, fallback: _fallback, preload: _preload, ...placement },
  order,
}: WantedLayer): Placement {
  return { ...placement, order };
}

/** The parts of `after` that differ from `before`. */
export function changedParts(before: Placement, after: Placement): Partial<Placement> {
  const keys = Object.keys({ ...before, ...after }) as (keyof Placement)[];
  return Object.fromEntries(keys.filter((key) => !same(before[key], after[key])).map((key) => [key, after[key]]));
}

/** The take from what the channel shows to `showing`, if they differ. */
export function takeBetween(
  layer: string,
  air: Showing | undefined,
  showing: Showing | undefined,
  timing: Timing,
): Take | undefined {
  if (!showing) return air && { ...timing, change: { layer, input: null, transition: timing.transition } };
  const switches = showing.input !== air?.input;
  const transport = switches || !same(showing.transport, air.transport) ? showing.transport : undefined;
  if (!switches && !transport && same(showing.placement, air.placement) && showing.schedule === air.schedule)
    return undefined;
  const isNextItem = showing.player === air?.player && showing.item !== air.item;
  const { at, transition, batch } = isNextItem ? { ...timing, ...showing.player.timing } : timing;
  const input = switches ? showing.input.id : undefined;
  return {
    at,
    transition,
    batch,
    showing,
    change: { layer, input, placement: showing.placement, transition, transport },
  };
}
