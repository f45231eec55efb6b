import { type Address, type Change, emptyScene, keyOf, withChanges } from "../../scene/diff.ts";
import type { Scene } from "../../scene/scene.ts";
import type { Database } from "./database.ts";

type Row = Address & { position: number; settings: string };

/** A change that may say where its resource stands in the order of creation. One that exists stays, unless it `shifts`. */
export type PlacedChange = Change & { position?: number; shifts?: boolean };

/** The scene on disk, a row for each resource, so that a write costs only what it changes. */
export class SceneStore {
  scene: Scene;
  private readonly positions = new Map<string, number>();
  private lastPosition = 0;

  constructor(private readonly database: Database) {
    const rows = database.rows<Row>("SELECT * FROM resources ORDER BY kind <> 'channel', position");
    for (const row of rows) {
      this.positions.set(keyOf(row), row.position);
      this.lastPosition = Math.max(this.lastPosition, row.position);
    }
    this.scene = withChanges(
      emptyScene(),
      rows.map((row) => ({ ...row, after: JSON.parse(row.settings) })),
    );
  }

  /** Rises with the order of creation. */
  position(address: Address): number | undefined {
    return this.positions.get(keyOf(address));
  }

  /** Keeps a place in the order of creation for a resource that is stored later. */
  nextPosition(): number {
    return ++this.lastPosition;
  }

  /** Returns once the changes are on disk. If it throws, nothing has changed. */
  write(changes: PlacedChange[]): void {
    if (changes.length === 0) return;
    const placed = changes.map((change) => ({
      ...change,
      position: (change.shifts ? undefined : this.position(change)) ?? change.position ?? this.nextPosition(),
    }));
    this.database.transaction("durable", () => {
      for (const { kind, channel, id, position, after } of placed) {
        const key = [kind, channel, id];
        if (!after) this.database.run("DELETE FROM resources WHERE kind = ? AND channel = ? AND id = ?", ...key);
        else
          this.database.run("REPLACE INTO resources VALUES (?, ?, ?, ?, ?)", ...key, position, JSON.stringify(after));
      }
    });
    for (const change of placed) {
      if (change.after) this.positions.set(keyOf(change), change.position);
      else this.positions.delete(keyOf(change));
    }
    // Taking a layer out first gives its key the new place too.
    const shifted = changes.filter(({ kind, shifts }) => shifts && kind === "layer");
    const removals = shifted.map((change) => ({ ...change, after: undefined }));
    this.scene = withChanges(this.scene, [
      ...changes,
      ...removals,
      ...shifted.toSorted((a, b) => (a.position ?? 0) - (b.position ?? 0)),
    ]);
  }
}
