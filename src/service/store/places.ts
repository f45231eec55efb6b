import { createHash } from "node:crypto";
import type { Logger } from "pino";
import type { Cancel, Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/fault.ts";
import { type ClipPlace, identityOf } from "../../scene/clip.ts";
import type { Source } from "../../scene/source.ts";
import type { LayerAddress } from "../interface.ts";
import type { PlaylistPlace } from "../players/playlist-place.ts";
import type { Database } from "./database.ts";
import { Documents } from "./documents.ts";

/** How often the machine's time is checked for a jump, as when it is set some time after booting. */
const CHECK_SECONDS = 10;
const JUMP_MS = 50;
/** A place is noted when its take is planned, which is never longer than this before its time. */
const AHEAD_SECONDS = 2;

export type Place = ClipPlace | PlaylistPlace;

interface Stored {
  /** A digest of the source that it is the place of. */
  of: string;
  /** Its `at` is a date. */
  place: Place;
}

interface Playing {
  source: Source;
  place: Place;
}

function digestOf(source: Source): string {
  return createHash("sha1")
    .update(JSON.stringify(identityOf(source)))
    .digest("base64url");
}

function idOf({ channel, layer }: LayerAddress): string {
  return `${channel}/${layer}`;
}

/** Where each layer's clip or playlist is, for the next start. A place is written only when its course changes. */
export class Places {
  private readonly documents: Documents<Stored>;
  private readonly stored: Map<string, Stored>;
  private readonly playing = new Map<string, Playing>();
  private readonly unsaved = new Set<string>();
  private readonly stopChecking: Cancel;
  private zero: number;

  constructor(
    database: Database,
    private readonly log: Logger,
    private readonly clock: Clock,
  ) {
    this.documents = new Documents(database, "place", "quick");
    this.stored = this.documents.all();
    this.zero = clock.dateOf(0);
    this.stopChecking = clock.every(CHECK_SECONDS, () => this.check());
  }

  /** Where `source` was on this layer when the service last ran. */
  recall(address: LayerAddress, source: Source): Place | undefined {
    const stored = this.stored.get(idOf(address));
    if (stored?.place.at === undefined || stored.of !== digestOf(source)) return undefined;
    const [at, now] = [this.clock.instantOf(stored.place.at), this.clock.now()];
    // A machine with no clock of its own may start in the past.
    return { ...stored.place, at: at > now + AHEAD_SECONDS ? now : at };
  }

  note(address: LayerAddress, source?: Source, place?: Place): void {
    const id = idOf(address);
    const before = this.playing.get(id);
    if (source && place) {
      if (before?.source === source && before.place === place) return;
      this.playing.set(id, { source, place });
    } else if (!this.playing.delete(id) && !this.stored.has(id)) return;
    this.stored.delete(id);
    this.save(id);
  }

  close(): void {
    this.stopChecking();
    this.check();
  }

  private check(): void {
    const zero = this.clock.dateOf(0);
    const hasJumped = Math.abs(zero - this.zero) > JUMP_MS;
    if (hasJumped) this.zero = zero;
    for (const id of [...this.unsaved, ...(hasJumped ? this.playing.keys() : [])]) this.save(id);
  }

  private save(id: string): void {
    const { source, place } = this.playing.get(id) ?? {};
    try {
      if (!source || place?.at === undefined) this.documents.delete(id);
      else this.documents.put(id, { of: digestOf(source), place: { ...place, at: this.clock.dateOf(place.at) } });
      this.unsaved.delete(id);
    } catch (error) {
      if (this.unsaved.size === 0) this.log.warn({ error: messageOf(error) }, "a clip's place waits in memory");
      this.unsaved.add(id);
    }
  }
}
