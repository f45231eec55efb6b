import { type Address, type Kind, table } from "./diff.ts";
import type { Scene, SceneOrder } from "./scene.ts";

/** Resources whose order among themselves counts, with the ids that a `SceneOrder` lists for them. */
export interface Group {
  members: Address[];
  listed: string[];
}

function addressesOf(resources: object, kind: Kind, channel?: string): Address[] {
  return Object.keys(resources).map((id) => ({ kind, channel: channel ?? id, id }));
}

export function groupsOf({ channels, schedules }: Scene, order: SceneOrder): Group[] {
  return [
    { members: addressesOf(channels, "channel"), listed: order.channels ?? [] },
    ...Object.entries(channels).map(([id, { layers }]) => ({
      members: addressesOf(layers, "layer", id),
      listed: table(order.layers)[id] ?? [],
    })),
    { members: addressesOf(schedules, "schedule", ""), listed: order.schedules ?? [] },
  ];
}

/** An object lists its keys that are numbers first, and in rising order. `JSON.stringify` lists this one's as given. */
function inOrder<T>(resources: Record<string, T>, ids: string[]): Record<string, T> {
  return new Proxy(resources, { ownKeys: () => ids });
}

/** The ids, if a reader that parses the JSON into objects could lose their order. */
function ifAtRisk(ids: string[]): string[] | undefined {
  return ids.length > 1 && ids.some((id) => /^\d+$/.test(id)) ? ids : undefined;
}

/** The scene as JSON, with everything in order of creation, and with an `order` where that alone may not keep it. */
export function sceneText(scene: Scene, positionOf: (address: Address) => number): string {
  const idsOf = (members: Address[]): string[] =>
    members.sort((a, b) => positionOf(a) - positionOf(b)).map(({ id }) => id);
  const channelIds = idsOf(addressesOf(scene.channels, "channel"));
  const scheduleIds = idsOf(addressesOf(scene.schedules, "schedule", ""));
  const channels = table(scene.channels);
  const layers = table<string[]>();
  for (const [id, channel] of Object.entries(scene.channels)) {
    const ids = idsOf(addressesOf(channel.layers, "layer", id));
    channels[id] = { ...channel, layers: inOrder(channel.layers, ids) };
    if (ifAtRisk(ids)) layers[id] = ids;
  }
  const order: SceneOrder = {
    channels: ifAtRisk(channelIds),
    layers: Object.keys(layers).length > 0 ? layers : undefined,
    schedules: ifAtRisk(scheduleIds),
  };
  return JSON.stringify({
    channels: inOrder(channels, channelIds),
    schedules: inOrder(scene.schedules, scheduleIds),
    order: Object.values(order).some(Boolean) ? order : undefined,
  });
}
