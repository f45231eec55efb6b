import { deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { type Change, differs, keyOf, replacedParts, withChanges } from "../../scene/diff.ts";
import type { Scene } from "../../scene/scene.ts";
import { secondsToComeUp } from "../air/health.ts";
import type { WriteTiming } from "../air/timing.ts";
import type { Context } from "../context.ts";
import type { WriteOptions, WriteResult } from "../interface.ts";
import type { Reconciler } from "../reconciler.ts";
import type { PlacedChange, SceneStore } from "../store/scene-store.ts";
import { slotOf } from "../timetable.ts";
import { Confirmation } from "./confirmation.ts";
import { Journal, overlap, type Write } from "./journal.ts";
import { orderOf, shiftsIn } from "./order.ts";
import { type Edit, planWrite, replan } from "./plan.ts";
import { Trial } from "./trial.ts";

/**
 * Takes each write through its trial off air, the store, and on air. Writes never queue: each is planned on the scene
 * as the writes before it will leave it, and one that touches a write still on trial has that one stored at once.
 */
export class Editor {
  /** The stored scene, with the writes that are on trial. */
  scene: Scene;
  private readonly journal = new Journal();
  private closed = false;

  constructor(
    private readonly store: SceneStore,
    private readonly reconciler: Reconciler,
    private readonly context: Context,
  ) {
    this.scene = store.scene;
  }

  async edit(edit: Edit, options: WriteOptions = {}): Promise<WriteResult> {
    const { transition, wait = true } = options;
    this.refuseIfClosed();
    const began = this.context.clock.now();
    const plan = planWrite(this.scene, edit, this.context.folders);
    for (const { after } of plan.changes) if (after) this.context.secrets.learn(after);
    const order = orderOf(plan.changes, withChanges(this.scene, plan.changes), options, this.store);
    const state = plan.changes.length + order.shifts.length > 0 ? "on-trial" : "repeating";
    const transitions = new Map(options.transitions?.map((each) => [slotOf(each), each.transition]));
    // With no key for it, a change leaves its transition to a source that still waits to go on air.
    const timing = {
      ...(transition && { transition }),
      transitions,
      batch: { until: began + secondsToComeUp(this.context) },
    };
    const write: Write = { state, edit, plan, order, timing, stored: deferred() };
    try {
      if (state === "repeating") await this.repeat(write);
      else await this.tryAndStore(write, wait, began + secondsToComeUp(this.context));
      return wait ? await this.confirm(write, began + this.context.patience) : "pending";
    } catch (error) {
      if (write.state !== "stored") this.journal.remove(write);
      // What cannot be taken back stays, and must not be called refused.
      else if (!this.takeBack(write)) return "pending";
      throw error;
    } finally {
      write.state = "answered";
      this.journal.trim();
      this.context.watch.notify();
    }
  }

  /** Stores an edit that needs no trial, ahead of the writes that are on trial. */
  record(edit: Edit, timing: WriteTiming = {}): void {
    const plan = replan(this.store.scene, edit);
    if (plan.changes.length === 0) return;
    const order = orderOf(plan.changes, this.store.scene, {}, this.store);
    this.apply(plan.changes, timing);
    this.journal.addStored({ state: "answered", edit, plan, order, timing: {}, stored: deferred() });
  }

  /** Stores at once the writes on trial that touch any of `changes`. */
  hurry(changes: Change[]): void {
    for (const write of this.overlapping(changes)) this.accept(write);
  }

  close(): void {
    this.closed = true;
    for (const write of this.journal.onTrial) this.accept(write);
  }

  private async repeat(write: Write): Promise<void> {
    const repeated = this.overlapping(write.plan.subjects);
    this.journal.add(write);
    if (repeated.length > 0) await Promise.all(repeated.map(({ stored }) => stored.promise));
    write.state = "stored";
  }

  private async tryAndStore(write: Write, thorough: boolean, deadline: number): Promise<void> {
    const earlier = this.overlapping(write.plan.changes);
    this.journal.add(write);
    this.propose(this.store.scene);
    for (const each of earlier) this.accept(each);
    this.reconciler.propose(this.scene);
    write.trial = new Trial(this.scene, this.reconciler.channels, this.context, thorough);
    try {
      await write.trial.run(write.plan.changes, deadline, write.timing);
      this.accept(write);
    } catch (error) {
      if (write.state === "on-trial") this.drop(write, error);
      throw error;
    }
    await write.stored.promise;
  }

  private async confirm(write: Write, deadline: number): Promise<WriteResult> {
    const { clock } = this.context;
    const shifted = shiftsIn(this.scene, write.order, "to").filter(({ kind }) => kind === "layer");
    const subjects = (): Change[] => [...write.plan.subjects, ...shifted];
    const mayReturn = (change: Change): boolean =>
      this.journal.after(write).some(({ state, plan }) => state === "stored" && overlap(plan.changes, [change]));
    const confirmation = new Confirmation({ subjects, mayReturn }, this.reconciler, this.context);
    // Even after a long trial, what is ready has time to land.
    const result = await confirmation.reach(Math.max(deadline, clock.now() + 1));
    await this.refreshStatuses(subjects());
    return this.closed ? "pending" : result;
  }

  private accept(write: Write): void {
    if (write.state !== "on-trial") return;
    const { plan, order, timing } = write;
    const changes = plan.changes.map((change) => ({ ...change, position: order.positions.get(keyOf(change)) }));
    write.state = "stored";
    try {
      this.apply([...changes, ...shiftsIn(this.scene, order, "to")], timing);
      write.stored.resolve();
      write.trial?.end();
    } catch (error) {
      write.state = "on-trial";
      this.drop(write, error);
    }
  }

  /** Refuses a write that is on trial. */
  private drop(write: Write, error: unknown): void {
    write.trial?.end();
    write.stored.reject(error);
    if (!this.takeBack(write)) {
      this.journal.remove(write);
      this.reconciler.propose(this.propose(this.store.scene));
    }
    write.state = "answered";
  }

  /** Makes the scene what the other writes would have made of it, and says whether that could be stored. */
  private takeBack(write: Write): boolean {
    const { plans, overtaken, stored, positions } = this.journal.without(write, this.scene);
    const changes = replacedParts(this.store.scene, stored)
      .filter(differs)
      .map((change) => ({ ...change, position: positions.get(keyOf(change)) }));
    const shifts = write.state === "stored" ? shiftsIn(stored, write.order, "from") : [];
    try {
      this.refuseIfClosed();
      this.reconciler.apply([...changes, ...shifts], {}, (now) => {
        this.journal.remove(write);
        for (const [each, plan] of plans) each.plan = plan;
        for (const each of overtaken) each.state = "stored";
        return this.propose(now);
      });
    } catch {
      return false;
    }
    for (const each of overtaken) {
      each.stored.resolve();
      each.trial?.end();
    }
    return true;
  }

  private apply(changes: PlacedChange[], timing: WriteTiming = {}): void {
    this.refuseIfClosed();
    this.reconciler.apply(changes, timing, (stored) => this.propose(stored));
  }

  private overlapping(changes: Change[]): Write[] {
    return this.journal.onTrial.filter(({ plan }) => overlap(plan.changes, changes));
  }

  private propose(stored: Scene): Scene {
    this.scene = withChanges(
      stored,
      this.journal.onTrial.flatMap(({ plan }) => plan.changes),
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
