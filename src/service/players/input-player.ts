import { same } from "../../scene/same.ts";
import type { ChannelSource, IngestSource, MediaSource, PageSource, SingleSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Health } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import type { Player, PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";

/** Plays a source that the channel opens by itself. */
export class InputPlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  readonly input: Input;

  constructor(
    readonly source: Exclude<SingleSource, PageSource | ChannelSource | IngestSource | MediaSource>,
    host: PlayerHost,
  ) {
    this.input = host.supervisor.openInput(() => host.context.folders.locate(source), host);
  }

  get health(): Health {
    return this.input.health;
  }

  accepts({ source }: PlayerSpec): boolean {
    return same(source, this.source);
  }

  blocks({ source }: Player): boolean {
    return this.source.type === "device" && source.type === "device" && source.device === this.source.device;
  }

  // The mixer scales and hides its picture.
  adjust(): void {}
  setVisible(): void {}

  details(): Partial<LayerStatus> {
    return this.input.details();
  }

  close(): void {
    this.input.close();
  }
}
