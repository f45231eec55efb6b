import { Fault } from "../../base/fault.ts";
import { type ClipPlace, cueOf, endOf, positionAt, sameClip, transportOf } from "../../scene/clip.ts";
import { same } from "../../scene/same.ts";
import type { MediaSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { type Health, inTrouble } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import { Lifetime } from "./lifetime.ts";
import { type Player, type PlayerHost, type PlayerSpec, rounded, type SinglePlayer } from "./player.ts";

/** The port that a source may need for itself alone. */
function portOf({ source }: Player): string | undefined {
  return source.type === "media" ? /^(srt|udp):\/\/[^/?]*/i.exec(source.url)?.[0] : undefined;
}

function placeToJoin(source: MediaSource, { place, since }: PlayerHost): ClipPlace | undefined {
  if (place && "position" in place) return place;
  return since === undefined ? undefined : { ...transportOf(source), position: cueOf(source), at: since };
}

/** Plays a clip or a stream. A seek opens the clip again off air, at the new position, and offers that input. */
export class ClipPlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  source: MediaSource;
  input: Input;
  private sought: Input | undefined;
  private readonly life: Lifetime;

  constructor(
    private readonly spec: PlayerSpec<MediaSource>,
    private readonly host: PlayerHost,
  ) {
    this.source = spec.source;
    this.life = new Lifetime(host.context);
    this.input = this.open(cueOf(spec.source), placeToJoin(spec.source, host));
  }

  get health(): Health {
    return this.input.health;
  }

  get place(): ClipPlace | undefined {
    return this.input.place;
  }

  get endsAt(): number | undefined {
    return this.place && !this.sought ? endOf(this.place) : undefined;
  }

  accepts({ source, schedule }: PlayerSpec): boolean {
    if (same(source, this.source)) return true;
    // What cannot be done is left to a new player, which is refused with the cause.
    const { isEndless, duration = Infinity } = this.input;
    if (isEndless || (source.type === "media" && (source.start ?? 0) >= duration)) return false;
    return schedule === this.spec.schedule && sameClip(source, this.source);
  }

  adjust({ source }: PlayerSpec): void {
    if (source.type !== "media") return;
    this.source = source;
    for (const input of [this.input, this.sought]) input?.setTransport(transportOf(source));
  }

  blocks(other: Player): boolean {
    return portOf(this) !== undefined && portOf(this) === portOf(other);
  }

  // The mixer hides its picture.
  setVisible(): void {}

  /** Resolves when the frame at `position` is offered, or a later seek has taken this one's place. */
  async seek(position: number): Promise<void> {
    const { life } = this;
    const { patience } = this.host.context;
    await life.until(() => this.input.progress || this.input.ready || inTrouble(this.health), patience);
    if (this.input.isEndless) throw new Fault("conflict", "a live source has no position to go to");
    const end = Math.min(this.source.end ?? Infinity, this.input.duration ?? Infinity);
    if (position > end + 0.001) throw new Fault("invalid", `the clip ends at ${rounded(end)} s`, "position");
    if (life.signal.aborted) throw new Fault("conflict", "the layer has changed");
    this.sought?.close();
    const input = this.open(position);
    this.sought = input;
    await life.until(() => this.sought !== input || input.ready || inTrouble(input.health), patience);
    if (this.sought !== input) return void (await life.until(() => !this.sought));
    this.sought = undefined;
    const { ready, health } = input;
    if (ready && !life.signal.aborted) {
      this.input.close();
      this.input = input;
    } else input.close();
    this.host.changed();
    if (life.signal.aborted) throw new Fault("conflict", "the layer has changed");
    if (!ready)
      throw new Fault(health.state === "failed" ? "invalid" : "unavailable", health.error ?? "it took too long");
  }

  details(): Partial<LayerStatus> {
    const { place, duration } = this.input.progress ?? {};
    if (!place) return this.input.details();
    const position = positionAt(place, Math.max(place.at, this.host.context.clock.now()));
    return {
      ...this.input.details(),
      position: rounded(position),
      duration: duration && rounded(duration),
      remaining: place.end && rounded(place.end - position),
      paused: this.source.paused ?? false,
    };
  }

  close(): void {
    this.life.end();
    this.input.close();
    this.sought?.close();
    this.host.changed();
  }

  private open(cue: number, joins?: ClipPlace): Input {
    const { supervisor, context, emit, changed } = this.host;
    const locate = (): MediaSource => context.folders.locate({ ...this.source, cue });
    return supervisor.openInput(locate, { emit, changed, joins, transport: transportOf(this.source) });
  }
}
