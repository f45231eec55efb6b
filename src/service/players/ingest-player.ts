import type { Publication } from "../../gateway/protocol.ts";
import { same } from "../../scene/same.ts";
import type { IngestSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Health } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import type { PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";

/** Plays whoever publishes with a key, each connection as an input of its own. Between two, the last picture holds. */
export class IngestPlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  input: Input | undefined;
  private publication: Publication | undefined;
  private isClosed = false;
  private readonly stopFollowing: () => void;

  constructor(
    readonly source: IngestSource,
    private readonly host: PlayerHost,
  ) {
    this.stopFollowing = host.context.ingest.follow(source.key, () => this.follow());
    this.follow();
  }

  get health(): Health {
    return this.input?.health ?? this.host.context.ingest.healthOf(this.source.key);
  }

  accepts({ source }: PlayerSpec): boolean {
    return same(source, this.source);
  }

  blocks(): boolean {
    return false;
  }

  // The mixer scales and hides its picture.
  adjust(): void {}
  setVisible(): void {}

  details(): Partial<LayerStatus> {
    return {
      ...this.input?.details(),
      rtmpUrl: this.host.context.ingest.rtmpUrl,
      publisher: this.publication?.protocol,
    };
  }

  /** The key stays good until the picture is off air, so that it goes on moving through a transition. */
  close(): void {
    this.isClosed = true;
    this.input?.close();
    void Promise.resolve(this.input?.ended.promise).then(this.stopFollowing);
  }

  private follow(): void {
    const { context, supervisor, changed } = this.host;
    if (this.isClosed) return;
    const publication = context.ingest.publicationOf(this.source.key);
    if (publication !== this.publication) {
      this.publication = publication;
      this.input?.close();
      this.input = publication && supervisor.openInput(() => ({ type: "publication", ...publication }), this.host);
    }
    changed();
  }
}
