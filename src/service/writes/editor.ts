import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { type Change, keyOf, withChanges } from "../../scene/diff.ts";
import type { Scene } from "../../scene/scene.ts";
import { PATIENCE } from "../air/health.ts";
import type { Timing } from "../air/timing.ts";
import type { Context } from "../context.ts";
import type { WriteOptions, WriteResult } from "../interface.ts";
import type { Reconciler } from "../reconciler.ts";
import type { PlacedChange, SceneStore } from "../store/scene-store.ts";
import { Confirmation } from "./confirmation.ts";
import { inWrittenOrder, planWrite } from "./plan.ts";
import { Trial } from "./trial.ts";
import { undoOf } from "./undo.ts";

/** A write that is not on air after this long answers `pending`. */
const ANSWER_SECONDS = 10;

interface Write {
  changes: PlacedChange[];
  timing: Timing;
  trial?: Trial;
  stored: Deferred<void>;
}

function channelsOf(change: Change): (string | undefined)[] {
  return change.kind === "schedule" ? [change.before?.channel, change.after?.channel] : [change.channel];
}

function overlap(a: Change[], b: Change[]): boolean {
  const keys = new Set(a.map(keyOf));
  const inChannelOf = (these: Change[], those: Change[]): boolean =>
    these.some(({ kind, id }) => kind === "channel" && those.some((other) => channelsOf(other).includes(id)));
  return b.some((change) => keys.has(keyOf(change))) || inChannelOf(a, b) || inChannelOf(b, a);
}

/**
 * Takes each write through its trial off air, the store, and on air. Writes never queue: each is planned on the scene
 * as the writes before it will leave it, and one that touches a write still on trial has that one stored at once.
 */
export class Editor {
  /** The stored scene, with the writes that are on trial. */
  scene: Scene;
  private readonly onTrial = new Set<Write>();
  private closed = false;

  constructor(
    private readonly store: SceneStore,
    private readonly reconciler: Reconciler,
    private readonly context: Context,
  ) {
    this.scene = store.scene;
  }

  async edit(edit: (draft: Scene) => void, options: WriteOptions = {}): Promise<WriteResult> {
    const { transition, layerOrder, wait = true } = options;
    this.refuseIfClosed();
    const { clock } = this.context;
    const began = clock.now();
    const { changes, subjects } = planWrite(this.scene, edit, this.context.folders);
    for (const { after } of changes) if (after) this.context.secrets.learn(after);
    const write: Write = {
      changes: inWrittenOrder(changes, layerOrder).map((change) => ({
        ...change,
        position: this.store.position(change) ?? this.store.nextPosition(),
      })),
      timing: { transition, batch: { until: began + PATIENCE } },
      stored: deferred(),
    };
    // A repeat shares the fate of the write that it repeats.
    if (changes.length === 0) await Promise.all(this.overlapping(subjects).map(({ stored }) => stored.promise));
    else await this.tryAndStore(write, wait, began + PATIENCE);
    if (!wait) return "pending";
    try {
      // Even after a long trial, what is ready has time to land.
      const deadline = Math.max(began + ANSWER_SECONDS, clock.now() + 1);
      const result = await new Confirmation(subjects, this.reconciler, this.context).reach(deadline);
      await this.refreshStatuses(subjects);
      return this.closed ? "pending" : result;
    } catch (error) {
      if (!this.closed) this.apply(undoOf(write.changes, this.store.scene));
      throw error;
    }
  }

  /** Stores at once the writes on trial that touch any of `changes`. */
  hurry(changes: Change[]): void {
    for (const write of this.overlapping(changes)) this.accept(write);
  }

  /** Stores changes that need no trial. */
  apply(changes: PlacedChange[], timing: Timing = {}): void {
    this.refuseIfClosed();
    this.reconciler.apply(changes, timing, (stored) => this.propose(stored));
  }

  close(): void {
    this.closed = true;
    for (const write of this.onTrial) this.accept(write);
  }

  private async tryAndStore(write: Write, thorough: boolean, deadline: number): Promise<void> {
    this.hurry(write.changes);
    this.onTrial.add(write);
    this.reconciler.propose(this.propose(this.store.scene));
    write.trial = new Trial(this.scene, this.reconciler.channels, this.context, thorough);
    try {
      await write.trial.run(write.changes, deadline);
      this.accept(write);
    } catch (error) {
      if (this.onTrial.has(write)) this.drop(write, error);
      else {
        await write.stored.promise;
        this.apply(undoOf(write.changes, this.store.scene));
        throw error;
      }
    }
    await write.stored.promise;
  }

  private accept(write: Write): void {
    if (!this.onTrial.delete(write)) return;
    try {
      this.apply(write.changes, write.timing);
      write.stored.resolve();
      write.trial?.end();
    } catch (error) {
      this.drop(write, error);
    }
  }

  private drop(write: Write, error: unknown): void {
    this.onTrial.delete(write);
    write.trial?.end();
    write.stored.reject(error);
    this.reconciler.propose(this.propose(this.store.scene));
  }

  private overlapping(changes: Change[]): Write[] {
    return [...this.onTrial].filter((write) => overlap(write.changes, changes));
  }

  private propose(stored: Scene): Scene {
    this.scene = withChanges(
      stored,
      [...this.onTrial].flatMap(({ changes }) => changes),
    );
    return this.scene;
  }

  /** So that the answer shows, say, the name of the file that an output has opened. */
  private async refreshStatuses(subjects: Change[]): Promise<void> {
    const channels = [...new Set(subjects.map(({ channel }) => channel))];
    const reports = channels.map((id) => this.reconciler.channels.get(id)?.supervisor.process?.refreshReport());
    await this.context.clock.withDeadline(Promise.all(reports), 1, () => {});
  }

  private refuseIfClosed(): void {
    if (this.closed) throw new Fault("unavailable", "the service is stopping");
  }
}
