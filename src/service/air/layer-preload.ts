import { sameClip } from "../../scene/clip.ts";
import type { Layer } from "../../scene/layer.ts";
import type { Source } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { type Player, rounded } from "../players/player.ts";
import { movesBetween } from "../players/playlist-place.ts";
import { samePage } from "../players/template-state.ts";
import { inTrouble } from "./health.ts";
import type { Stings } from "./stings.ts";
import { offerOf, type WantedLayer } from "./take.ts";

/** Whether writing `next` might only adjust the player of `source`. */
function wouldGoOn(source: Source, next: Source): boolean {
  if (source.type !== "playlist" || next.type !== "playlist") return sameClip(source, next) || samePage(source, next);
  return source.instance === next.instance && movesBetween(source, next).some((index) => index >= 0);
}

/** The layer as it is once its preload has been taken. What is on air already is loaded anew, as another instance. */
export function afterTake({ source, preload, ...placement }: Layer): Layer | undefined {
  if (!preload) return undefined;
  if (!wouldGoOn(source, preload.source)) return { ...placement, source: preload.source };
  const instance = "instance" in source && source.instance === "a" ? "b" : "a";
  return { ...placement, source: { ...preload.source, instance } as Source };
}

export function preloadStatus(player: Player): LayerStatus["preload"] {
  const { state, error } = player.health;
  const duration = player.item === player ? player.item.input?.duration : undefined;
  return {
    state: inTrouble(player.health) || offerOf(player) ? state : "starting",
    error,
    duration: duration && rounded(duration),
  };
}

interface Waiting {
  wanted?: WantedLayer;
  settled: boolean;
  air?: { player: Player; isFallback?: boolean };
  player?: Player;
  preloaded?: Player;
}

/** When a preload with `auto` is to be taken. Nothing while it is not ready, or what is on air has no end in sight. */
export function autoTakeAt(layer: Waiting, stings: Stings): number | undefined {
  const { auto, transition } = layer.wanted?.settings.preload ?? {};
  if (!auto || !layer.settled || (layer.air?.player !== layer.player && !layer.air?.isFallback)) return undefined;
  const [end, { preloaded }] = [layer.player?.endsAt, layer];
  if (end === undefined || !preloaded || !offerOf(preloaded)) return undefined;
  return end - (transition?.duration ?? 0) - stings.delayOf(transition);
}
