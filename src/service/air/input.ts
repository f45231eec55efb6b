import type { Clock } from "../../base/clock.ts";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { supervise } from "../../base/supervise.ts";
import type { InputEvent, InputSource } from "../../compositor/protocol.ts";
import type { Happening } from "../../scene/event.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { ChannelProcess } from "./channel-process.ts";
import { type Health, healthAfter, LIVE, STARTING, watchStart } from "./health.ts";

let inputsMade = 0;

export interface InputHost {
  emit(happening: Happening): void;
  changed(): void;
  /** As in `Timing`. */
  since?: number;
}

/**
 * A source that is open in a channel, and is opened again in each new process of that channel. It goes on air once.
 * It ends when its owner has closed it and no layer holds it.
 */
export class Input {
  readonly id: string = `input${++inputsMade}`;
  readonly ended: Deferred<void> = deferred();
  health: Health = STARTING;
  /** Whether its first picture waits in the channel's present process. */
  ready = false;
  /** Whether it has played to its end and left the picture. */
  cleared = false;
  duration: number | undefined;
  /** The instant of its first frame on air. */
  airedAt: number | undefined;
  private process: ChannelProcess | undefined;
  private opening = new AbortController();
  private clearsOnEnd = false;
  private closed = false;
  private held = false;

  /** `locate` is asked at each attempt, since files and links change. */
  constructor(
    private readonly locate: () => InputSource,
    private readonly host: InputHost,
    private readonly clock: Clock,
  ) {}

  attach(process: ChannelProcess | undefined): void {
    this.opening.abort();
    this.opening = new AbortController();
    this.process = process;
    this.ready = false;
    if (this.cleared) return;
    if (this.health.state !== "failed") this.health = STARTING;
    if (!process) return;
    const { signal } = this.opening;
    const { clock } = this;
    watchStart(this, { clock, signal }, (health) => this.setHealth(health));
    void supervise({
      clock,
      signal,
      attempt: () => this.open(process, signal),
      onFailure: (fault) => {
        if (process.alive) this.setHealth(healthAfter(fault));
        return process.alive;
      },
    });
  }

  receive(event: InputEvent): void {
    if (event.type !== "input.state") this.host.emit(event);
    else if (this.ready || event.data.state !== "live") this.setHealth(event.data);
  }

  details(): Partial<LayerStatus> {
    return this.process?.report?.inputs[this.id] ?? {};
  }

  hold(): void {
    this.held = true;
  }

  release(): void {
    this.held = false;
    this.endIfUnused();
  }

  close(): void {
    this.closed = true;
    this.endIfUnused();
  }

  private async open(process: ChannelProcess, signal: AbortSignal): Promise<void> {
    const located = this.locate();
    const since = this.host.since ?? this.airedAt;
    const source =
      located.type === "media" && since !== undefined ? { ...located, startAt: this.clock.now() - since } : located;
    this.clearsOnEnd = source.type === "media" && source.onEnd === "clear";
    const { duration } = await process.call("openInput", { id: this.id, source });
    if (signal.aborted) return;
    this.duration = duration;
    this.ready = true;
    this.setHealth(LIVE);
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.cleared = this.clearsOnEnd && health.state === "ended";
    this.host.changed();
  }

  private endIfUnused(): void {
    if (!this.closed || this.held) return;
    // A process that has gone has closed it too.
    this.process?.call("closeInput", this.id).catch(() => {});
    this.attach(undefined);
    this.ended.resolve();
  }
}
