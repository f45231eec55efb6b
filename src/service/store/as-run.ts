import type { Logger } from "pino";
import type { Cancel, Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/fault.ts";
import { DAY_MS } from "../../scene/time-zone.ts";
import type { AsRunEntry } from "../interface.ts";
import type { Database } from "./database.ts";

const KEEP_DAYS = 90;
/** After a crash, what was on air is taken to have ended at the last beat. */
const BEAT_SECONDS = 1;
const PRUNE_MS = 3_600_000;
/** Entries that wait in memory while the disk is full. */
const MOST_UNSAVED = 10_000;
const PAGE_ROWS = 1000;

const IDS_IN_RANGE = `SELECT json_group_array(id) AS ids
  FROM (SELECT id FROM as_run WHERE (ended IS NULL OR ended > ?) AND started < ? ORDER BY started, id)`;
const ROWS_BY_ID = "SELECT * FROM as_run WHERE id IN (SELECT value FROM json_each(?)) ORDER BY started, id";

export type Airing = Omit<AsRunEntry, "start" | "end">;
type Row = Omit<Airing, "schedule"> & { id: number; schedule: string | null; started: number; ended: number | null };

function entryOf({ channel, layer, type, source, schedule, started, ended }: Row): AsRunEntry {
  const [start, end] = [new Date(started).toISOString(), ended === null ? undefined : new Date(ended).toISOString()];
  return { channel, layer, type, source, schedule: schedule ?? undefined, start, end };
}

/** What was on air, and when. Instants are milliseconds since 1970. */
export class AsRunLog {
  private readonly unsaved = new Map<number, Row>();
  private readonly stopBeat: Cancel;
  private lastId: number;
  private onAir = 0;
  private prunedAt = 0;
  private failing = false;

  constructor(
    private readonly database: Database,
    private readonly log: Logger,
    private readonly clock: Clock,
    private readonly keepDays: number = KEEP_DAYS,
  ) {
    this.stopBeat = clock.every(BEAT_SECONDS, () => this.save());
    this.lastId = database.rows<{ id: number | null }>("SELECT max(id) AS id FROM as_run")[0]?.id ?? 0;
    const lastBeat = database.mark("alive") ?? 0;
    for (const row of database.rows<Row>("SELECT * FROM as_run WHERE ended IS NULL")) {
      this.unsaved.set(row.id, { ...row, ended: Math.max(row.started, lastBeat) });
    }
    this.save();
  }

  /** Returns the way to end the entry. */
  begin(airing: Airing, start: number): (end: number) => void {
    const started = Math.round(start);
    const row: Row = { ...airing, id: ++this.lastId, schedule: airing.schedule ?? null, started, ended: null };
    this.onAir++;
    this.note(row);
    return (end) => {
      this.onAir--;
      this.note({ ...row, ended: Math.max(started, Math.round(end)) });
    };
  }

  /** The entries that overlap the range, oldest first. Months of a playlist are a million, so they come in pages. */
  *pages({ from, to }: { from?: Date; to?: Date }): Generator<AsRunEntry[]> {
    const [first, last] = [from?.getTime() ?? 0, to?.getTime() ?? Number.MAX_SAFE_INTEGER];
    const overlaps = ({ started, ended }: Row): boolean => (ended ?? Infinity) > first && started < last;
    const unsaved = new Map(this.unsaved);
    const [found] = this.database.rows<{ ids: string }>(IDS_IN_RANGE, first, last);
    const ids: number[] = JSON.parse(found?.ids ?? "[]");
    for (let start = 0; start < ids.length; start += PAGE_ROWS) {
      const stored = this.database.rows<Row>(ROWS_BY_ID, JSON.stringify(ids.slice(start, start + PAGE_ROWS)));
      const rows = stored.map((row) => unsaved.get(row.id) ?? row);
      for (const { id } of rows) unsaved.delete(id);
      yield rows.filter(overlaps).map(entryOf);
    }
    yield [...unsaved.values()].filter(overlaps).map(entryOf);
  }

  close(): void {
    this.stopBeat();
    this.save();
  }

  private note(row: Row): void {
    if (this.unsaved.size < MOST_UNSAVED || row.ended !== null) this.unsaved.set(row.id, row);
    if (this.unsaved.size > MOST_UNSAVED) this.unsaved.delete(this.unsaved.keys().next().value as number);
    if (!this.failing) this.save();
  }

  private save(): void {
    const now = this.clock.date();
    const prune = Math.abs(now - this.prunedAt) > PRUNE_MS;
    if (!prune && this.onAir === 0 && this.unsaved.size === 0) return;
    try {
      this.database.transaction("quick", () => {
        for (const { id, channel, layer, type, source, schedule, started, ended } of this.unsaved.values()) {
          const values = [id, channel, layer, type, source, schedule, started, ended];
          this.database.run("REPLACE INTO as_run VALUES (?, ?, ?, ?, ?, ?, ?, ?)", ...values);
        }
        this.database.setMark("alive", now);
        if (prune) this.database.run("DELETE FROM as_run WHERE ended < ?", now - this.keepDays * DAY_MS);
      });
      this.unsaved.clear();
      if (prune) this.prunedAt = now;
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log.error({ error: messageOf(error) }, "the as-run log waits in memory");
      this.failing = true;
    }
  }
}
