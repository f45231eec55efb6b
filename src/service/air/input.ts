import type { Clock } from "../../base/clock.ts";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { supervise } from "../../base/supervise.ts";
import type { ClipProgress, InputEvent, InputSource, OpenedInput } from "../../compositor/protocol.ts";
import type { ClipPlace, Transport } from "../../scene/clip.ts";
import type { Happening } from "../../scene/event.ts";
import { same } from "../../scene/same.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { ChannelProcess } from "./channel-process.ts";
import { type Health, healthAfter, inTrouble, LIVE, STARTING, watchStart } from "./health.ts";

let inputsMade = 0;

export interface InputHost {
  emit(happening: Happening): void;
  changed(): void;
  /** For a clip: where it is, if it has been running without this input. */
  joins?: ClipPlace;
  transport?: Transport;
}

/**
 * A source that is open in a channel, and is opened again in each new process of that channel. It goes on air once,
 * unless it is reopened. It ends when its owner has closed it and no layer holds it.
 */
export class Input {
  /** What the channel calls it. */
  id: string = `input${++inputsMade}`;
  readonly ended: Deferred<void> = deferred();
  health: Health = STARTING;
  /** Whether its first picture waits in the channel's present process. */
  ready = false;
  /** Whether it has played to its end and left the picture. */
  cleared = false;
  /** For a clip, as the channel last told it. */
  progress: ClipProgress | undefined;
  /** What a clip's next take is to bring. */
  transport: Transport | undefined;
  /** The instant of its first frame on air. */
  airedAt: number | undefined;
  private process: ChannelProcess | undefined;
  private opening = new AbortController();
  private opened: OpenedInput | undefined;
  private closed = false;
  private held = false;
  private stalled = false;
  /** Whether it has been reopened, and has not been taken since. */
  private waitsToReturn = false;

  /** `locate` is asked at each attempt, since files and links change. */
  constructor(
    private readonly locate: () => InputSource,
    private readonly host: InputHost,
    private readonly context: { clock: Clock; patience: number },
  ) {
    this.transport = host.transport;
  }

  get duration(): number | undefined {
    return this.progress?.duration ?? this.opened?.duration;
  }

  /** Whether it has turned out to be no clip. */
  get isEndless(): boolean {
    return this.opened !== undefined && !this.progress;
  }

  /** Whether its sender has given it nothing for a second. */
  get isStalled(): boolean {
    return this.stalled && this.health.state !== "ended";
  }

  /** Where a clip is, unless it has yet to begin. */
  get place(): ClipPlace | undefined {
    const { joins } = this.host;
    return this.airedAt !== undefined || joins ? (this.progress?.place ?? joins) : undefined;
  }

  setTransport(transport: Transport): void {
    if (same(transport, this.transport)) return;
    const wasLeftClosed = this.cleared && !this.ready;
    this.transport = transport;
    this.cleared &&= transport.onEnd === "clear" && !wasLeftClosed;
    if (wasLeftClosed) this.attach(this.process);
    // A transport otherwise comes with a take, and there will be none for a clip that seems to be over.
    else if (this.waitsToReturn) this.reopen();
  }

  /** The channel closes what leaves a layer. This opens it anew, for an owner who wants it on air again. */
  reopen(): void {
    if (this.closed) return;
    const { health, stalled } = this;
    this.process?.call("closeInput", this.id).catch(() => {});
    this.id = `input${++inputsMade}`;
    this.waitsToReturn = true;
    this.attach(this.process);
    if (inTrouble(health)) this.health = health;
    else if (stalled && health.state !== "ended") this.health = { state: "retrying", error: "nothing is arriving" };
  }

  attach(process: ChannelProcess | undefined): void {
    this.opening.abort();
    this.opening = new AbortController();
    this.process = process;
    this.ready = false;
    this.stalled = false;
    if (this.cleared) return;
    if (this.health.state !== "failed") this.health = STARTING;
    if (!process) return;
    const { signal } = this.opening;
    const { clock } = this.context;
    watchStart(this, this.context, signal, (health) => this.setHealth(health));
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
    if (event.type === "input.place") {
      this.progress = event.data;
      this.host.changed();
    } else if (event.type === "input.stall") {
      this.stalled = event.data.stalled;
      this.host.changed();
    } else if (event.type !== "input.state") this.host.emit(event);
    else if (this.ready || event.data.state !== "live") this.setHealth(event.data);
  }

  details(): Partial<LayerStatus> {
    return this.process?.report?.inputs[this.id] ?? {};
  }

  hold(): void {
    if (!this.held) this.waitsToReturn = false;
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
    const source = located.type === "media" ? { ...located, joins: this.place } : located;
    const opened = await process.call("openInput", { id: this.id, source });
    if (signal.aborted) return;
    this.opened = opened;
    this.ready = true;
    this.setHealth(LIVE);
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.cleared = this.transport?.onEnd === "clear" && health.state === "ended";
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
