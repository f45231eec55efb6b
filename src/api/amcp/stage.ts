import { Fault } from "../../base/fault.ts";
import type { Channel } from "../../scene/channel.ts";
import { Layer } from "../../scene/layer.ts";
import { parse } from "../../scene/parse.ts";
import type { Scene } from "../../scene/scene.ts";
import type { PageSource, Source } from "../../scene/source.ts";
import type { Transition } from "../../scene/values.ts";
import type { LayerAddress, Service, WriteOptions, WriteResult } from "../../service/interface.ts";

export type MixerSettings = Pick<Layer, "opacity" | "volume" | "box">;

export const PLAIN_MIXER: MixerSettings = { opacity: 1, volume: 1, box: undefined };

/** What `LOADBG` has made ready. Without a source it is `EMPTY`. */
export interface Cue {
  source?: Source;
  transition?: Transition;
}

/** What CasparCG keeps for a layer even while it is empty, and so has no place in the scene. */
interface Slot {
  mixer: MixerSettings;
  cue?: Cue;
}

function channelIn(scene: Scene, id: string): Channel {
  const channel = scene.channels[id];
  if (!channel) throw new Fault("not-found", `there is no channel ${id}`);
  return channel;
}

/** The scene, seen as CasparCG's numbered channels and layers. */
export class Stage {
  private readonly slots = new Map<string, Map<string, Slot>>();

  constructor(private readonly service: Service) {}

  /** Channel n is the one with that id, or else the nth by creation. */
  channelId(number: number): string | undefined {
    const ids = this.service.channelIds();
    return ids.includes(String(number)) ? String(number) : ids[number - 1];
  }

  channel(id: string): Channel {
    return channelIn(this.service.scene(), id);
  }

  layer({ channel, layer }: LayerAddress): Layer | undefined {
    return this.channel(channel).layers[layer];
  }

  /** The layers of a channel that hold anything, on air or not. */
  layerIds(channel: string): string[] {
    return [...new Set([...Object.keys(this.channel(channel).layers), ...(this.slots.get(channel)?.keys() ?? [])])];
  }

  page(address: LayerAddress): PageSource {
    const source = this.layer(address)?.source;
    if (source?.type === "web" || source?.type === "ograf") return source;
    throw new Fault("invalid", `layer ${address.layer} has no template or page`);
  }

  slot({ channel, layer }: LayerAddress): Slot {
    const slots = this.slots.get(channel) ?? new Map<string, Slot>();
    const slot = slots.get(layer) ?? { mixer: PLAIN_MIXER };
    this.slots.set(channel, slots.set(layer, slot));
    return slot;
  }

  mixer(address: LayerAddress): MixerSettings {
    const { opacity, volume, box } = this.layer(address) ?? this.slot(address).mixer;
    return { opacity, volume, box };
  }

  /** Puts a source on air. If it cannot be reached, the layer goes back to what it was: AMCP has no "pending". */
  async put(address: LayerAddress, source: Source, transition?: Transition): Promise<void> {
    const { channel, layer } = address;
    const before = this.layer(address);
    const after = parse(Layer, { z: Number(layer), fit: "stretch", ...before, ...this.mixer(address), source });
    if ((await this.write(channel, { [layer]: after }, { transition })) === "on-air") return;
    const { state, error } = this.service.layerStatus({ channel, layer });
    if (state === "starting" || state === "live") return;
    await this.write(channel, { [layer]: before });
    throw new Fault("not-found", error ?? "the source cannot be reached");
  }

  async remove(channel: string, layers: string[], transition?: Transition): Promise<void> {
    for (const layer of layers) this.slot({ channel, layer }).mixer = this.mixer({ channel, layer });
    await this.write(channel, Object.fromEntries(layers.map((layer) => [layer, undefined])), { transition });
  }

  async mix(channel: string, layers: string[], change: Partial<MixerSettings>, transition?: Transition): Promise<void> {
    // An empty layer's settings are checked now, or they would spoil the next PLAY.
    parse(Layer.pick({ opacity: true, volume: true, box: true }), change);
    await this.service.edit(
      (draft) => {
        const onAir = channelIn(draft, channel).layers;
        for (const id of layers) if (onAir[id]) onAir[id] = { ...onAir[id], ...change };
      },
      // Controllers expect the answer when a move begins.
      { transition, wait: !transition },
    );
    for (const layer of layers) this.slot({ channel, layer }).mixer = { ...this.mixer({ channel, layer }), ...change };
  }

  private write(
    channel: string,
    changes: Record<string, Layer | undefined>,
    options?: WriteOptions,
  ): Promise<WriteResult> {
    return this.service.edit((draft) => {
      const { layers } = channelIn(draft, channel);
      for (const [id, layer] of Object.entries(changes)) {
        if (layer) layers[id] = layer;
        else delete layers[id];
      }
    }, options);
  }
}
