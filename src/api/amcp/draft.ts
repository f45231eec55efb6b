import type { Channel } from "../../scene/channel.ts";
import { Layer } from "../../scene/layer.ts";
import { parse } from "../../scene/parse.ts";
import { same } from "../../scene/same.ts";
import type { Scene } from "../../scene/scene.ts";
import type { Transition } from "../../scene/values.ts";
import type { LayerAddress, WriteOptions } from "../../service/interface.ts";
import { EMPTY, isEmpty, keyOf, type Mixer, type Mixers, PLAIN_MIXER, View } from "./view.ts";

/** CasparCG's foreground and background. */
export type Content = Partial<Pick<Layer, "source" | "preload">>;

const CUT: Transition = { duration: 0, easing: "linear" };
const PlacementOnly = Layer.pick({ opacity: true, volume: true, box: true, crop: true, mask: true });

/** The edits of one command, or of a batch, on their way into one write. */
export class Draft extends View {
  /** The layers whose content has been set, in order. */
  readonly loaded: LayerAddress[] = [];
  /** How many times the scene has been edited. */
  edits = 0;
  private readonly transitions = new Map<string, LayerAddress & { transition: Transition }>();
  private readonly edited = new Map<string, LayerAddress>();
  private readonly swaps: NonNullable<WriteOptions["swaps"]> = [];
  private channelTransition: Transition | undefined;

  constructor(
    protected readonly scene: Scene,
    readonly mixers: Mixers,
  ) {
    super();
  }

  get options(): WriteOptions {
    const { channelTransition: transition, swaps } = this;
    // A write's own transition goes to each layer that names none, and the master volume's must not.
    const cuts = transition ? [...this.edited].filter(([key]) => !this.transitions.has(key)) : [];
    const transitions = [...this.transitions.values(), ...cuts.map(([, address]) => ({ ...address, transition: CUT }))];
    return { transition, transitions, swaps };
  }

  content(address: LayerAddress): Content {
    return { source: this.foreground(address), preload: this.layer(address)?.preload };
  }

  /** A layer that is left with nothing leaves the scene. */
  load(address: LayerAddress, { source = EMPTY, preload }: Content, transition?: Transition): void {
    const [before, mixer] = [this.layer(address), this.mixer(address)];
    const isVacant = isEmpty(source) && (!preload || isEmpty(preload.source));
    if (isVacant && !before) return;
    const fresh = { z: Number(address.layer), fit: "stretch", ...mixer.placement };
    this.set(address, isVacant ? undefined : parse(Layer, { ...fresh, ...before, source, preload }));
    this.keep(address, mixer);
    this.loaded.push(address);
    this.time(address, transition);
  }

  mix(address: LayerAddress, mixer: Mixer, transition?: Transition): void {
    // An empty layer's settings are checked too, or they would spoil the next PLAY.
    const placement = parse(PlacementOnly, mixer.placement);
    this.keep(address, { ...mixer, placement });
    const layer = this.layer(address);
    if (!layer) return;
    this.set(address, { ...layer, box: undefined, crop: undefined, mask: undefined, ...placement });
    // A layer has one transition in a write, and that of a new source comes first.
    const isTaken = this.transitions.has(keyOf(address)) && this.loaded.some((each) => keyOf(each) === keyOf(address));
    if (!isTaken) this.time(address, transition);
  }

  /** Lets two layers of a channel that have exchanged their sources go on playing them. */
  swapped(channel: string, layers: [string, string]): void {
    this.swaps.push({ channel, layers });
  }

  configure(channel: string, settings: Pick<Channel, "volume">, transition?: Transition): void {
    this.scene.channels[channel] = { ...this.channel(channel), ...settings };
    this.channelTransition = transition;
    this.edits++;
  }

  private set({ channel, layer: id }: LayerAddress, layer: Layer | undefined): void {
    const { layers } = this.channel(channel);
    if (layer) layers[id] = layer;
    else delete layers[id];
    this.edits++;
  }

  private keep(address: LayerAddress, mixer: Mixer): void {
    if (same(mixer, PLAIN_MIXER)) this.mixers.delete(keyOf(address));
    else this.mixers.set(keyOf(address), mixer);
  }

  private time({ channel, layer }: LayerAddress, transition?: Transition): void {
    this.edited.set(keyOf({ channel, layer }), { channel, layer });
    if (transition) this.transitions.set(keyOf({ channel, layer }), { channel, layer, transition });
  }
}
