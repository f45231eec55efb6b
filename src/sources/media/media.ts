import type { ClipPlace } from "../../scene/clip.ts";
import type { MediaSource } from "../../scene/source.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { originOf } from "./origin.ts";
import { Player } from "./player.ts";

/** A clip that `joins` a place has been running, and goes on from where that has got to. */
export type CuedMedia = MediaSource & { joins?: ClipPlace };

export async function openMedia(source: CuedMedia, context: SourceContext): Promise<OpenSource> {
  return new Player(originOf(source), source, context).open();
}
