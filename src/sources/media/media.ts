import type { MediaSource } from "../../scene/source.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { originOf } from "./origin.ts";
import { Player } from "./player.ts";

/** A clip begins `startAt` seconds in: round again if it loops, and otherwise at most at its last picture. */
export type CuedMedia = MediaSource & { startAt?: number };

export async function openMedia(source: CuedMedia, context: SourceContext): Promise<OpenSource> {
  return new Player(originOf(source), source, context).open();
}
