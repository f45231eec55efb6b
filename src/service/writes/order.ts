import { type Address, type Change, keyOf, settingsAt } from "../../scene/diff.ts";
import { groupsOf } from "../../scene/order.ts";
import type { Scene } from "../../scene/scene.ts";
import type { WriteOptions } from "../interface.ts";
import type { PlacedChange, SceneStore } from "../store/scene-store.ts";

/** Where a write puts things in the order of creation. */
export interface Order {
  /** By `keyOf`, for all that it makes, changes or removes. */
  positions: Map<string, number>;
  /** What its `order` gives another place. */
  shifts: { address: Address; from: number; to: number }[];
}

/** The changes in the order of creation: channels, their layers as written, and then the rest. */
function inWrittenOrder(changes: Change[], layerOrder: (channel: string) => string[] = () => []): Change[] {
  const rank = ({ kind, channel, id }: Change): number =>
    kind === "channel" ? -1 : kind === "layer" ? layerOrder(channel).indexOf(id) : Number.MAX_SAFE_INTEGER;
  return changes.toSorted((a, b) => rank(a) - rank(b));
}

/** `scene` is the one that the changes leave. */
export function orderOf(changes: Change[], scene: Scene, options: WriteOptions, store: SceneStore): Order {
  const positions = new Map<string, number>();
  for (const change of inWrittenOrder(changes, options.layerOrder))
    positions.set(keyOf(change), store.position(change) ?? store.nextPosition());
  const positionOf = (address: Address): number =>
    positions.get(keyOf(address)) ?? store.position(address) ?? Number.MAX_SAFE_INTEGER;
  const shifts: Order["shifts"] = [];
  for (const { members, listed } of options.order ? groupsOf(scene, options.order) : []) {
    const ranks = new Map(listed.map((id, rank) => [id, rank]));
    const rank = ({ id }: Address): number => ranks.get(id) ?? listed.length;
    const present = members.toSorted((a, b) => positionOf(a) - positionOf(b));
    const wanted = present.toSorted((a, b) => rank(a) - rank(b));
    if (wanted.every((address, index) => address === present[index])) continue;
    for (const address of wanted) shifts.push({ address, from: positionOf(address), to: store.nextPosition() });
  }
  return { positions, shifts };
}

/** The changes that make the shifts, or take them back, in `scene`. */
export function shiftsIn(scene: Scene, { shifts }: Order, end: "from" | "to"): PlacedChange[] {
  return shifts.flatMap(({ address, [end]: position }) => {
    const settings = settingsAt(scene, address);
    return settings ? [{ ...address, before: settings, after: settings, position, shifts: true } as PlacedChange] : [];
  });
}
