import type { SingleSource } from "../../scene/source.ts";
import type { Context } from "../context.ts";
import type { LayerAddress } from "../interface.ts";
import type { SinglePlayer } from "../players/player.ts";

function nameOf(source: SingleSource): string {
  if (source.type === "color") return source.color;
  if (source.type === "pattern") return source.pattern;
  if (source.type === "channel") return source.channel;
  if (source.type === "ndi") return source.name;
  if (source.type === "ingest") return "(publisher)";
  if (source.type === "device") return source.device;
  return source.url === undefined || source.url.startsWith("data:") ? "(inline)" : source.url;
}

/** One layer's part of the as-run log. */
export class AsRunTrack {
  private open: { player: SinglePlayer; schedule?: string; end(date: number): void } | undefined;

  constructor(
    private readonly address: LayerAddress,
    private readonly context: Context,
  ) {}

  /** Says what the layer shows from `instant` on. */
  note(instant: number, player?: SinglePlayer, schedule?: string): void {
    if (player === this.open?.player && schedule === this.open?.schedule) return;
    const date = this.context.clock.dateOf(instant);
    this.open?.end(date);
    this.open = undefined;
    if (!player) return;
    const { source } = player;
    const airing = {
      ...this.address,
      type: source.type,
      source: this.context.secrets.redact(nameOf(source)),
      schedule,
    };
    this.open = { player, schedule, end: this.context.asRun.begin(airing, date) };
  }
}
