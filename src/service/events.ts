import type { Logger } from "pino";
import { messageOf } from "../base/fault.ts";
import type { Happening, WebkeyerEvent } from "../scene/event.ts";
import { LIMITS } from "../scene/limits.ts";
import type { Secrets } from "./secrets.ts";
import type { Database } from "./store/database.ts";

/** Ids are reserved on disk this many at a time, so that they rise over restarts without a write for each. */
const ID_BLOCK = 1_000_000;
const BACKLOG_CHARACTERS = 2_000_000;

export type Origin = Pick<WebkeyerEvent, "channel" | "layer" | "output">;
type Listener = (event: WebkeyerEvent) => void;

class Backlog {
  readonly entries: { event: WebkeyerEvent; size: number }[] = [];
  private size = 0;

  /** `share` is its part of the stated limit. */
  constructor(private readonly share: number) {}

  add(event: WebkeyerEvent): void {
    const size = JSON.stringify(event).length;
    this.entries.push({ event, size });
    this.size += size;
    while (this.entries.length > LIMITS.eventBacklog * this.share || this.size > BACKLOG_CHARACTERS) {
      this.size -= this.entries.shift()?.size ?? 0;
    }
  }
}

/** Numbers, redacts, logs and hands out events. */
export class Events {
  private readonly listeners = new Set<Listener>();
  /** What can come many times a second has a backlog of its own, so that it crowds out nothing else. */
  private readonly backlogs = { pages: new Backlog(1 / 4), chatter: new Backlog(1 / 4), changes: new Backlog(1 / 2) };
  private lastId: number;
  private reserveAt: number;

  constructor(
    private readonly database: Database,
    private readonly secrets: Secrets,
    private readonly log: Logger,
  ) {
    this.lastId = database.mark("event") ?? 0;
    this.reserveAt = this.lastId;
  }

  emit(origin: Origin, { type, data }: Happening): void {
    if (this.lastId >= this.reserveAt) this.reserveIds();
    const fromPage = type.startsWith("page.");
    const safe = fromPage ? this.secrets.redactAll(data) : this.secrets.redactError(data as { error?: string });
    const event = { id: ++this.lastId, time: new Date().toISOString(), type, ...origin, data: safe } as WebkeyerEvent;
    const isChatter = /^(page|media|queue|file)\./.test(type);
    this.backlogs[fromPage ? "pages" : isChatter ? "chatter" : "changes"].add(event);
    const level = isChatter ? "debug" : (safe as { error?: string }).error ? "warn" : "info";
    this.log[level]({ ...origin, data: safe }, type);
    for (const listener of this.listeners) this.tell(listener, event);
  }

  subscribe(listener: Listener, afterId?: number): () => void {
    if (afterId !== undefined) {
      const missed = Object.values(this.backlogs)
        .flatMap(({ entries }) => entries)
        .filter(({ event }) => event.id > afterId);
      for (const { event } of missed.sort((a, b) => a.event.id - b.event.id)) this.tell(listener, event);
    }
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  private tell(listener: Listener, event: WebkeyerEvent): void {
    try {
      listener(event);
    } catch (error) {
      this.log.error({ error: messageOf(error) }, "an event listener failed");
    }
  }

  private reserveIds(): void {
    try {
      this.database.transaction("durable", () => this.database.setMark("event", this.lastId + ID_BLOCK));
      this.reserveAt = this.lastId + ID_BLOCK / 2;
    } catch {
      // The disk is full. Events matter most now, so they go on, and a later one tries again.
      this.reserveAt = this.lastId + 10;
    }
  }
}
