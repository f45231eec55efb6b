import type { Publication } from "../../gateway/protocol.ts";
import type { Origin } from "../media/origin.ts";
import { Player } from "../media/player.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { subscribe } from "./subscription.ts";

/** Seconds of margin against uneven arrival. */
const DELAY = 0.25;

/** One connection of a publisher. The next is another input, so it may differ in anything. */
export type PublicationSource = Publication & { type: "publication" };

export function openPublication(source: PublicationSource, context: SourceContext): Promise<OpenSource> {
  const build: Origin["build"] = (site) => subscribe(source, site, context.feed);
  return new Player({ name: "the publisher", pacing: "live", delay: DELAY, listens: true, build }, {}, context).open();
}
