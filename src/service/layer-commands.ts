import { Fault } from "../base/fault.ts";
import type { TemplateCommand } from "../render/protocol.ts";
import { same } from "../scene/same.ts";
import { inTrouble } from "./air/health.ts";
import type { LayerRunner } from "./air/layer-runner.ts";
import { ClipCommands, isClipCommand } from "./clip-commands.ts";
import type { Context } from "./context.ts";
import type { LayerAddress, LayerCommand } from "./interface.ts";
import { PagePlayer } from "./players/page-player.ts";
import type { Player } from "./players/player.ts";
import { PlaylistPlayer } from "./players/playlist-player.ts";
import { samePage } from "./players/template-state.ts";
import type { Reconciler } from "./reconciler.ts";
import type { SceneStore } from "./store/scene-store.ts";
import type { Editor } from "./writes/editor.ts";

/** While a replacement is in trouble, commands go to what the audience still sees. */
function playerOf({ player, air }: LayerRunner): Player | undefined {
  return player && inTrouble(player.health) && air ? air.player : player;
}

/** Carries scripts and commands to a layer's page or playlist, and stores what they change. */
export class LayerCommands {
  readonly clips: ClipCommands;

  constructor(
    private readonly store: SceneStore,
    private readonly reconciler: Reconciler,
    private readonly editor: Editor,
    private readonly context: Context,
  ) {
    this.clips = new ClipCommands(editor, context);
  }

  evaluate(address: LayerAddress, script: string, timeout?: number): Promise<unknown> {
    return this.pageOf(address).evaluate(script, timeout);
  }

  async run(address: LayerAddress, command: LayerCommand): Promise<unknown> {
    if (command.action === "reload") return this.reload(address);
    if (isClipCommand(command)) return this.clips.run(address, this.layerAt(address), command);
    const player = playerOf(this.layerAt(address));
    if (command.action === "next" && player instanceof PlaylistPlayer) return player.advance();
    return this.template(address, command);
  }

  /** Deletes a layer whose template has called `window.remove()`. One with a preload stays, empty, for that. */
  remove({ channel, layer: id }: LayerAddress): void {
    const layer = this.reconciler.channels.get(channel)?.layers.get(id);
    const source = this.store.scene.channels[channel]?.layers[id]?.source;
    if (!source || !layer?.player?.cleared) return;
    this.editor.record(({ channels }) => {
      const layers = channels[channel]?.layers;
      const present = layers?.[id];
      if (!layers || !present || !samePage(present.source, source)) return;
      if (present.preload) layers[id] = { ...present, source: { type: "color", color: "transparent" } };
      else delete layers[id];
    });
  }

  private async template(address: LayerAddress, command: TemplateCommand): Promise<unknown> {
    const page = this.pageOf(address);
    const result = await page.command(command);
    this.remember(address, page);
    await this.reconciler.channels.get(address.channel)?.supervisor.nextFrame();
    return result;
  }

  private async reload(address: LayerAddress): Promise<void> {
    const layer = this.layerAt(address);
    const { player } = layer;
    if (player instanceof PagePlayer && !player.cleared) await player.reload();
    else await layer.restart(this.context.patience);
    await this.context.watch.until(() => layer.settled, this.context.patience);
  }

  /** Only a layer's own template is stored: a schedule or a playlist starts its page afresh each time. */
  private remember({ channel, layer: id }: LayerAddress, page: PagePlayer): void {
    const layer = this.reconciler.channels.get(channel)?.layers.get(id);
    const { source } = page;
    if (layer?.player !== page || layer.wanted?.schedule || same(layer.wanted?.settings.source, source)) return;
    // A write on trial that keeps this page would otherwise bring the old state back.
    const proposed = this.editor.scene.channels[channel]?.layers[id];
    if (proposed && samePage(proposed.source, source)) this.editor.hurry([{ kind: "layer", channel, id }]);
    this.editor.record(({ channels }) => {
      const layers = channels[channel]?.layers;
      if (layers?.[id] && samePage(layers[id].source, source)) layers[id] = { ...layers[id], source };
    });
  }

  private pageOf(address: LayerAddress): PagePlayer {
    const player = playerOf(this.layerAt(address));
    const item = player?.item;
    if (item instanceof PagePlayer) return item;
    throw new Fault(
      "conflict",
      `layer "${address.layer}" shows no page: its source is ${(item ?? player)?.source.type}`,
    );
  }

  private layerAt({ channel, layer: id }: LayerAddress): LayerRunner {
    const find = (): LayerRunner | undefined => this.reconciler.channels.get(channel)?.layers.get(id);
    if (!find()?.wanted) this.editor.hurry([{ kind: "layer", channel, id }]);
    const layer = find();
    if (layer?.wanted) return layer;
    throw new Fault("not-found", `there is no layer "${id}" in channel "${channel}"`);
  }
}
