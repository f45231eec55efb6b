import { Fault } from "../../base/fault.ts";
import type { Channel } from "../../scene/channel.ts";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Layer } from "../../scene/layer.ts";
import type { Scene } from "../../scene/scene.ts";
import type { Source } from "../../scene/source.ts";
import type { LayerAddress } from "../../service/interface.ts";

/** What a layer shows while it only holds a preload. */
export const EMPTY: Source = { type: "color", color: "transparent" };

export function isEmpty(source: Source): boolean {
  return source.type === "color" && source.color === "transparent";
}

export type Placement = Pick<Layer, "opacity" | "volume" | "box" | "crop" | "mask">;

/** What CasparCG keeps for a layer's number even while it is empty. */
export interface Mixer {
  placement: Placement;
  /** As they were sent, in fractions. Together they make the `box`. */
  anchor?: number[];
  fill?: number[];
}

export const PLAIN_MIXER: Mixer = { placement: { opacity: 1, volume: 1 } };

/** By `keyOf`. Plain ones are left out. */
export type Mixers = Map<string, Mixer>;

export function keyOf({ channel, layer }: LayerAddress): string {
  return `${channel}/${layer}`;
}

/** A scene, seen as CasparCG's channels and layers. */
export abstract class View {
  protected abstract readonly scene: Scene;
  protected abstract readonly mixers: Mixers;

  channel(id: string): Channel {
    const channel = this.scene.channels[id];
    if (!channel) throw new Fault("not-found", `there is no channel ${id}`);
    return channel;
  }

  fps(channel: string): number {
    return framesPerSecond(frameRateOf(this.channel(channel).fps));
  }

  layer({ channel, layer }: LayerAddress): Layer | undefined {
    return this.channel(channel).layers[layer];
  }

  foreground(address: LayerAddress): Source | undefined {
    const source = this.layer(address)?.source;
    return source && !isEmpty(source) ? source : undefined;
  }

  /** The layers of a channel that hold anything, if only mixer settings. */
  layerIds(channel: string): string[] {
    const set = [...this.mixers.keys()].flatMap((key) =>
      key.startsWith(`${channel}/`) ? key.split("/").slice(1) : [],
    );
    return [...new Set([...Object.keys(this.channel(channel).layers), ...set])];
  }

  mixer(address: LayerAddress): Mixer {
    const kept = this.mixers.get(keyOf(address)) ?? PLAIN_MIXER;
    const { opacity, volume, box, crop, mask } = this.layer(address) ?? kept.placement;
    return { ...kept, placement: { opacity, volume, box, crop, mask } };
  }
}
