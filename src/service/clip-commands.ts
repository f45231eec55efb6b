import { Fault } from "../base/fault.ts";
import type { Layer } from "../scene/layer.ts";
import type { LayerRunner } from "./air/layer-runner.ts";
import type { ClipCommand, LayerAddress, LayerCommand } from "./interface.ts";
import type { Editor } from "./writes/editor.ts";

export function isClipCommand(command: LayerCommand): command is ClipCommand {
  return ["pause", "resume", "seek", "take"].includes(command.action);
}

/** Works a clip's transport, and takes a layer's preload. */
export class ClipCommands {
  constructor(private readonly editor: Editor) {}

  async run({ channel, layer: id }: LayerAddress, layer: LayerRunner, command: ClipCommand): Promise<void> {
    const changed = ({ source, preload, ...rest }: Layer): Layer => {
      if (command.action === "take") {
        if (!preload) throw new Fault("conflict", `layer "${id}" has nothing preloaded`);
        return { ...rest, source: preload.source };
      }
      if (source.type !== "media" || layer.wanted?.schedule) throw new Fault("conflict", `layer "${id}" shows no clip`);
      const change = command.action === "seek" ? { cue: command.position } : { paused: command.action === "pause" };
      return { ...rest, preload, source: { ...source, ...change } };
    };
    await this.editor.edit(({ channels }) => {
      const layers = channels[channel]?.layers;
      if (layers?.[id]) layers[id] = changed(layers[id]);
    });
  }
}
