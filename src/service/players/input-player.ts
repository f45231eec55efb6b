import { same } from "../../scene/same.ts";
import type { ChannelSource, PageSource, SingleSource, Source } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Health } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import type { Player, PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";

/** What a source may need for itself alone: a device, or a port. */
function claimOf(source: Source): string | undefined {
  if (source.type === "device") return source.device;
  return source.type === "media" ? /^(srt|udp):\/\/[^/?]*/i.exec(source.url)?.[0] : undefined;
}

/** Plays a source that the channel opens by itself. */
export class InputPlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  readonly input: Input;

  constructor(
    readonly source: Exclude<SingleSource, PageSource | ChannelSource>,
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

  blocks(other: Player): boolean {
    return claimOf(this.source) !== undefined && claimOf(this.source) === claimOf(other.source);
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
