import type { Deferred } from "../../base/deferred.ts";
import { type Change, keyOf, withChanges } from "../../scene/diff.ts";
import type { Scene } from "../../scene/scene.ts";
import type { WriteTiming } from "../air/timing.ts";
import type { Order } from "./order.ts";
import { type Edit, type Plan, replan } from "./plan.ts";
import type { Trial } from "./trial.ts";

export interface Write {
  /** `repeating`: it changes nothing, and shares the fate of the write on trial that it repeats. */
  state: "repeating" | "on-trial" | "stored" | "answered";
  edit: Edit;
  plan: Plan;
  order: Order;
  timing: WriteTiming;
  trial?: Trial;
  stored: Deferred<void>;
}

/** How things would stand if a write had never come. */
export interface Revision {
  /** What each later write would have changed. */
  plans: Map<Write, Plan>;
  /** Those on trial that a later, stored write now touches, so that they must be stored too. */
  overtaken: Write[];
  stored: Scene;
  /** As in `Order`. */
  positions: Map<string, number>;
}

function channelsOf(change: Change): (string | undefined)[] {
  return change.kind === "schedule" ? [change.before?.channel, change.after?.channel] : [change.channel];
}

export function overlap(a: Change[], b: Change[]): boolean {
  const keys = new Set(a.map(keyOf));
  const inChannelOf = (these: Change[], those: Change[]): boolean =>
    these.some(({ kind, id }) => kind === "channel" && those.some((other) => channelsOf(other).includes(id)));
  return b.some((change) => keys.has(keyOf(change))) || inChannelOf(a, b) || inChannelOf(b, a);
}

/** The scene as it was before the plans were carried out. */
function rewound(scene: Scene, plans: Plan[]): Scene {
  const changes = plans.toReversed().flatMap((plan) => plan.changes);
  return withChanges(
    scene,
    changes.map((change) => ({ ...change, after: change.before }) as Change),
  );
}

/**
 * The writes that may yet be refused, and all that came after them, in order. Each was planned on what the earlier
 * ones left, so only running it again tells which of its settings were its own.
 */
export class Journal {
  private readonly writes: Write[] = [];

  get onTrial(): Write[] {
    return this.writes.filter(({ state }) => state === "on-trial");
  }

  after(write: Write): Write[] {
    return this.writes.slice(this.writes.indexOf(write) + 1);
  }

  add(write: Write): void {
    this.writes.push(write);
  }

  /** Adds a write that was planned on the stored scene, and so comes before those on trial that touch the same. */
  addStored(write: Write): void {
    const passed = this.onTrial.filter(({ plan }) => overlap(plan.changes, write.plan.changes));
    const afters = new Map(write.plan.changes.map((change) => [keyOf(change), change.after]));
    for (const change of passed.flatMap(({ plan }) => plan.changes))
      if (afters.has(keyOf(change))) change.before = afters.get(keyOf(change));
    this.writes.splice(passed[0] ? this.writes.indexOf(passed[0]) : this.writes.length, 0, write);
    this.trim();
  }

  /** `proposed` is the scene that all the writes leave. */
  without(write: Write, proposed: Scene): Revision {
    const later = this.after(write).filter(({ state }) => state !== "repeating");
    const plans = new Map<Write, Plan>();
    const planOf = (each: Write): Plan => plans.get(each) ?? each.plan;
    let scene = rewound(proposed, [write, ...later].map(planOf));
    for (const each of later) {
      plans.set(each, replan(scene, each.edit));
      scene = withChanges(scene, planOf(each).changes);
    }
    const isOvertaken = (each: Write): boolean =>
      this.after(each).some((last) => last.state !== "on-trial" && overlap(planOf(each).changes, planOf(last).changes));
    const overtaken = later.filter((each) => each.state === "on-trial" && isOvertaken(each));
    const onTrial = this.onTrial.filter((each) => each !== write && !overtaken.includes(each));
    const positions = new Map([...later.toReversed(), write].flatMap(({ order }) => [...order.positions]));
    return { plans, overtaken, stored: rewound(scene, onTrial.map(planOf)), positions };
  }

  remove(write: Write): void {
    if (this.writes.includes(write)) this.writes.splice(this.writes.indexOf(write), 1);
    this.trim();
  }

  /** Forgets the writes that no refusal can reach any more. */
  trim(): void {
    while (this.writes[0]?.state === "answered") this.writes.shift();
  }
}
