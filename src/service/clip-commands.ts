import { Fault } from "../base/fault.ts";
import type { Layer } from "../scene/layer.ts";
import { same } from "../scene/same.ts";
import type { Transition } from "../scene/values.ts";
import { afterTake } from "./air/layer-preload.ts";
import type { LayerRunner } from "./air/layer-runner.ts";
import type { Context } from "./context.ts";
import type { ClipCommand, LayerAddress, LayerCommand } from "./interface.ts";
import { ClipPlayer } from "./players/clip-player.ts";
import type { Editor } from "./writes/editor.ts";

export function isClipCommand(command: LayerCommand): command is ClipCommand {
  return ["pause", "resume", "seek", "take"].includes(command.action);
}

function noClip({ layer }: LayerAddress, what: string): Fault {
  return new Fault("conflict", `layer "${layer}" shows no clip: its source is ${what}`);
}

/** Works a clip's transport, and takes a layer's preload. All but a seek are writes. */
export class ClipCommands {
  constructor(
    private readonly editor: Editor,
    private readonly context: Pick<Context, "watch" | "patience">,
  ) {}

  async run(address: LayerAddress, runner: LayerRunner, command: ClipCommand): Promise<void> {
    if (command.action === "seek") return this.seek(address, runner, command.position);
    const schedule = runner.wanted?.schedule;
    if (schedule) throw new Fault("conflict", `schedule "${schedule}" stands in for layer "${address.layer}"`);
    if (command.action === "take") return this.take(address, command.transition);
    const { player } = runner;
    await this.rewrite(address, (layer) => {
      const { source } = layer;
      if (source.type !== "media") throw noClip(address, source.type);
      if (same(player?.source, source) && player?.item?.input?.isEndless) throw noClip(address, "live");
      return { ...layer, source: { ...source, paused: command.action === "pause" || undefined } };
    });
  }

  /** Stores the take of a preload with `auto`, which is to land at the instant `at`. */
  takeWhenDue({ channel, layer: id }: LayerAddress, due: Layer, at: number): void {
    // A write on trial was planned on the layer as it is now, and would bring that back.
    this.editor.hurry([{ kind: "layer", channel, id }]);
    const [layer, taken] = [this.editor.scene.channels[channel]?.layers[id], afterTake(due)];
    if (!taken || !same(layer, due)) return;
    this.editor.record(
      ({ channels }) => {
        const layers = channels[channel]?.layers;
        const next = layers?.[id] && same(layers[id].preload, due.preload) && afterTake(layers[id]);
        if (layers && next) layers[id] = next;
      },
      { at, transition: due.preload?.transition },
    );
  }

  private take(address: LayerAddress, transition: Transition | undefined): Promise<void> {
    const own = this.editor.scene.channels[address.channel]?.layers[address.layer]?.preload?.transition;
    const change = (layer: Layer): Layer => {
      const taken = afterTake(layer);
      if (!taken) throw new Fault("conflict", `layer "${address.layer}" has nothing preloaded`);
      return taken;
    };
    return this.rewrite(address, change, transition ?? own);
  }

  private async seek(address: LayerAddress, runner: LayerRunner, position: number): Promise<void> {
    // A source that was written before this command is the one that it means.
    this.editor.hurry([{ kind: "layer", channel: address.channel, id: address.layer }]);
    const { player } = runner;
    if (!(player instanceof ClipPlayer)) throw noClip(address, player?.source.type ?? "gone");
    await player.seek(position);
    const isShown = (): boolean => runner.player !== player || player.input.airedAt !== undefined;
    if (!(await this.context.watch.until(isShown, this.context.patience)))
      throw new Fault("timeout", "the clip is not on air yet");
  }

  private async rewrite(
    { channel, layer: id }: LayerAddress,
    change: (layer: Layer) => Layer,
    transition?: Transition,
  ): Promise<void> {
    await this.editor.edit(
      ({ channels }) => {
        const layers = channels[channel]?.layers;
        if (!layers?.[id]) throw new Fault("not-found", `there is no layer "${id}" in channel "${channel}"`);
        layers[id] = change(layers[id]);
      },
      { transition },
    );
  }
}
