import type { ChannelResource, LayerResource, ScheduleResource } from "../../scene/resources.ts";

/** A layer as it is on air: with a schedule's settings while `status.schedule` stands in for it. */
export type StackedLayer = LayerResource & { id: string };

/** A channel's layers from the top down, with those that only a schedule has put there. */
export function stackOf(id: string, channel: ChannelResource, schedules: Iterable<ScheduleResource>): StackedLayer[] {
  const layers = new Map(Object.entries(channel.layers));
  for (const schedule of schedules) {
    if (!("layer" in schedule)) continue;
    const { channel: where, layer, set, status } = schedule;
    if (where === id && status.layer) layers.set(layer, { ...set, status: status.layer });
  }
  // An object lists keys that are numbers by their value, so it does not tell the order of creation.
  const orderOf = ({ status }: StackedLayer): number => status.order ?? Number.MAX_SAFE_INTEGER;
  return Array.from(layers, ([name, layer]) => ({ ...layer, id: name }))
    .sort((a, b) => a.z - b.z || orderOf(a) - orderOf(b))
    .reverse();
}

/**
 * The changes of `z` that move a layer to `place`, counted from the top. Other layers keep theirs where they can, since
 * controllers know them by it, and a scheduled layer's belongs to its schedule.
 */
export function restack(stack: StackedLayer[], id: string, place: number): Record<string, { z: number }> {
  const moved = stack.find((layer) => layer.id === id);
  if (!moved || place < 0 || place >= stack.length || stack[place] === moved) return {};
  const others = stack.filter((layer) => layer !== moved);
  const [above, below] = [others.slice(0, place).reverse(), others.slice(place)];
  // Room is made upwards, unless a scheduled layer is in the way there.
  const goesDown = !below[0] || (above[0]?.status.schedule && above[0].z <= below[0].z + 1);
  const [anchor, pushed, step] = goesDown ? [above[0], below, -1] : [below[0], above, 1];
  let z = (anchor?.z ?? 0) + step;
  const changes: [string, { z: number }][] = [[id, { z }]];
  for (const layer of pushed) {
    if ((layer.z - z) * step > 0 || layer.status.schedule) break;
    z += step;
    changes.push([layer.id, { z }]);
  }
  return Object.fromEntries(changes);
}
