import type { MediaSource } from "../../scene/source.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { originOf } from "./origin.ts";
import { Player } from "./player.ts";

export async function openMedia(source: MediaSource, context: SourceContext): Promise<OpenSource> {
  return new Player(originOf(source), source, context).open();
}
