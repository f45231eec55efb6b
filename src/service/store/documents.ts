import type { Database } from "./database.ts";

/** What the service keeps beside the scene: JSON values of one kind, by id. */
export class Documents<Value> {
  constructor(
    private readonly database: Database,
    private readonly kind: string,
    /** As for a transaction. */
    private readonly keeping: "durable" | "quick" = "durable",
  ) {}

  /** In order of creation. */
  all(): Map<string, Value> {
    const sql = "SELECT id, value FROM documents WHERE kind = ? ORDER BY rowid";
    const rows = this.database.rows<{ id: string; value: string }>(sql, this.kind);
    return new Map(rows.map(({ id, value }) => [id, JSON.parse(value)]));
  }

  get(id: string): Value | undefined {
    const sql = "SELECT value FROM documents WHERE kind = ? AND id = ?";
    const [row] = this.database.rows<{ value: string }>(sql, this.kind, id);
    return row && JSON.parse(row.value);
  }

  /** Returns once it is on disk. */
  put(id: string, value: Value): void {
    const sql = "INSERT INTO documents VALUES (?, ?, ?) ON CONFLICT (kind, id) DO UPDATE SET value = excluded.value";
    this.database.transaction(this.keeping, () => this.database.run(sql, this.kind, id, JSON.stringify(value)));
  }

  delete(id: string): void {
    const sql = "DELETE FROM documents WHERE kind = ? AND id = ?";
    this.database.transaction(this.keeping, () => this.database.run(sql, this.kind, id));
  }
}
