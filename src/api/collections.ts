import { Fault } from "../base/fault.ts";
import type { Channel } from "../scene/channel.ts";
import { nearest } from "../scene/issues.ts";
import type { Layer } from "../scene/layer.ts";
import { LIMITS } from "../scene/limits.ts";
import type { Output } from "../scene/output.ts";
import type { ChannelResource, LayerResource, OutputResource, ScheduleResource } from "../scene/resources.ts";
import type { Scene } from "../scene/scene.ts";
import type { Schedule } from "../scene/schedule.ts";
import { linkPath, playlistPath } from "./links.ts";
import type { Call, Params } from "./route.ts";

const MACHINE_ZONE = new Intl.DateTimeFormat().resolvedOptions().timeZone;

/** One kind of resource: where the scene keeps them, and how one is shown. */
export interface Collection<Settings> {
  name: "Channel" | "Layer" | "Output" | "Schedule";
  noun: "channel" | "layer" | "output" | "schedule";
  path: string;
  most: number;
  /** Whether a write may carry a `transition`. */
  fades: boolean;
  within(scene: Scene, params: Params): Record<string, Settings>;
  /** The dotted path of `within`, from the scene's root. */
  field(params: Params): string;
  present(call: Call, id: string, settings: Settings): object;
}

/** The resource that the path names, or a 404. */
export function find<Settings>(collection: Collection<Settings>, scene: Scene, params: Params): Settings {
  const all = collection.within(scene, params);
  const id = params[collection.noun];
  if (Object.hasOwn(all, id)) return all[id] as Settings;
  const guess = nearest(id, Object.keys(all));
  throw new Fault("not-found", `there is no ${collection.noun} "${id}"${guess ? `; did you mean "${guess}"?` : ""}`);
}

export function presentAll<Settings, Resource>(
  { present }: { present(call: Call, id: string, settings: Settings): Resource },
  call: Call,
  all: Record<string, Settings>,
): Record<string, Resource> {
  return Object.fromEntries(Object.entries(all).map(([id, settings]) => [id, present(call, id, settings)]));
}

export const channels: Collection<Channel> = {
  name: "Channel",
  noun: "channel",
  path: "/v1/channels",
  most: LIMITS.channels,
  fades: true,
  within: (scene) => scene.channels,
  field: () => "channels",
  present(call, channel, settings): ChannelResource {
    const inside = { ...call, params: { ...call.params, channel } };
    return {
      ...settings,
      layers: presentAll(layers, inside, settings.layers),
      outputs: presentAll(outputs, inside, settings.outputs),
      status: call.service.channelStatus(channel),
    };
  },
};

export const layers = {
  name: "Layer",
  noun: "layer",
  path: "/v1/channels/{channel}/layers",
  most: LIMITS.layersPerChannel,
  fades: true,
  within: (scene, params) => find(channels, scene, params).layers,
  field: ({ channel }) => `channels.${channel}.layers`,
  present({ service, params: { channel } }, layer, settings): LayerResource {
    return { ...settings, status: service.layerStatus({ channel, layer }) };
  },
} satisfies Collection<Layer>;

export const outputs = {
  name: "Output",
  noun: "output",
  path: "/v1/channels/{channel}/outputs",
  most: LIMITS.outputsPerChannel,
  fades: false,
  within: (scene, params) => find(channels, scene, params).outputs,
  field: ({ channel }) => `channels.${channel}.outputs`,
  present({ service, linkKeys, origin, params: { channel } }, output, settings): OutputResource {
    const playlist = playlistPath(output, settings);
    const url = playlist && origin + linkPath(linkKeys, channel) + playlist;
    return { ...settings, status: { ...service.outputStatus(channel, output), url } };
  },
} satisfies Collection<Output>;

export const schedules: Collection<Schedule> = {
  name: "Schedule",
  noun: "schedule",
  path: "/v1/schedules",
  most: LIMITS.schedules,
  fades: false,
  within: (scene) => scene.schedules,
  field: () => "schedules",
  present({ service }, schedule, settings): ScheduleResource {
    const status = service.scheduleStatus(schedule);
    const hasChannel = Object.hasOwn(service.scene().channels, settings.channel);
    const held = status.active && hasChannel && "layer" in settings ? service.layerStatus(settings) : undefined;
    const layer = held?.schedule === schedule ? held : undefined;
    return { ...settings, status: { ...status, timezone: settings.timezone ?? MACHINE_ZONE, layer } };
  },
};
