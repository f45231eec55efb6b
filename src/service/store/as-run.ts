import type { Logger } from "pino";
import type { Cancel, Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/fault.ts";
import { DAY_MS } from "../../scene/time-zone.ts";
import type { AsRunEntry } from "../interface.ts";
import type { Database } from "./database.ts";

const KEEP_DAYS = 90;
/** After a crash, what was on air is taken to have ended at the last beat. */
const BEAT_SECONDS = 1;
const PRUNE_SECONDS = 3600;
/** Between the batches of a long pruning, which so takes a small share of the time. */
const PRUNE_PAUSE_SECONDS = 0.02;
/** Entries that wait in memory while the disk is full. */
const MOST_UNSAVED = 10_000;
/** SQLite works on the thread that answers requests, so no statement reads or deletes more rows than this, */
export const PAGE_ROWS = 500;
/** nor passes over more entries of the index than this. */
const STRETCH_ROWS = 10_000;
const END_OF_TIME = Number.MAX_SAFE_INTEGER;

const END_OF_STRETCH = `SELECT started, id FROM as_run WHERE (started, id) > (?, ?)
  ORDER BY started, id LIMIT 1 OFFSET ${STRETCH_ROWS - 1}`;
const READ_PAGE = `SELECT * FROM as_run INDEXED BY as_run_by_start
  WHERE (started, id) > (?, ?) AND (started, id) <= (?, ?) AND (ended IS NULL OR ended > ?)
  ORDER BY started, id LIMIT ${PAGE_ROWS}`;
const PRUNE_PAGE = `DELETE FROM as_run WHERE id IN (SELECT id FROM as_run WHERE ended < ? LIMIT ${PAGE_ROWS})`;

export type Airing = Omit<AsRunEntry, "start" | "end">;
type Row = Omit<Airing, "schedule"> & { id: number; schedule: string | null; started: number; ended: number | null };
type Place = Pick<Row, "started" | "id">;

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
  private cancelPruning: Cancel | undefined;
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
    this.prune();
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
    const [first, last] = [from?.getTime() ?? 0, to?.getTime() ?? END_OF_TIME];
    const overlaps = ({ started, ended }: Row): boolean => (ended ?? Infinity) > first && started < last;
    const unsaved = new Map(this.unsaved);
    for (const stored of this.storedPages(first, last)) {
      const rows = stored.map((row) => unsaved.get(row.id) ?? row);
      for (const { id } of rows) unsaved.delete(id);
      yield rows.filter(overlaps).map(entryOf);
    }
    yield [...unsaved.values()].filter(overlaps).map(entryOf);
  }

  close(): void {
    this.stopBeat();
    this.cancelPruning?.();
    this.save();
  }

  /** Each page starts after the last row of the one before, so nothing is held open between them. */
  private *storedPages(first: number, last: number): Generator<Row[]> {
    let after: Place = { started: -END_OF_TIME, id: 0 };
    while (after.started < last) {
      const [found] = this.database.rows<Place>(END_OF_STRETCH, after.started, after.id);
      const end = found && found.started < last ? found : { started: last, id: 0 };
      while (after !== end) {
        const rows: Row[] = this.database.rows(READ_PAGE, after.started, after.id, end.started, end.id, first);
        yield rows;
        after = rows[PAGE_ROWS - 1] ?? end;
      }
    }
  }

  private note(row: Row): void {
    if (this.unsaved.size < MOST_UNSAVED || row.ended !== null) this.unsaved.set(row.id, row);
    if (this.unsaved.size > MOST_UNSAVED) this.unsaved.delete(this.unsaved.keys().next().value as number);
    if (!this.failing) this.save();
  }

  private prune(): void {
    let pruned = 0;
    try {
      this.database.transaction("quick", () => {
        pruned = this.database.run(PRUNE_PAGE, this.clock.date() - this.keepDays * DAY_MS);
      });
    } catch {
      // Even deleting needs room on the disk. `save` reports that there is none.
    }
    this.cancelPruning = this.clock.after(pruned === PAGE_ROWS ? PRUNE_PAUSE_SECONDS : PRUNE_SECONDS, () =>
      this.prune(),
    );
  }

  private save(): void {
    if (this.onAir === 0 && this.unsaved.size === 0) return;
    try {
      this.database.transaction("quick", () => {
        for (const { id, channel, layer, type, source, schedule, started, ended } of this.unsaved.values()) {
          const values = [id, channel, layer, type, source, schedule, started, ended];
          this.database.run("REPLACE INTO as_run VALUES (?, ?, ?, ?, ?, ?, ?, ?)", ...values);
        }
        this.database.setMark("alive", this.clock.date());
      });
      this.unsaved.clear();
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log.error({ error: messageOf(error) }, "the as-run log waits in memory");
      this.failing = true;
    }
  }
}
