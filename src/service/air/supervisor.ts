import { Fault } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import type { ChannelEvent, ChannelSettings, InputSource } from "../../compositor/protocol.ts";
import type { Transition } from "../../scene/values.ts";
import type { Context } from "../context.ts";
import { outputLogger } from "../output-logger.ts";
import { ChannelProcess, sameFormat } from "./channel-process.ts";
import { type Health, healthAfter, LIVE, STARTING } from "./health.ts";
import { Input, type InputHost } from "./input.ts";

export interface SupervisorHost {
  /** A process has come on air, or has gone. */
  onProcess(): void;
  onOutputEvent(event: Extract<ChannelEvent, { output: string }>): void;
}

/** Keeps a process of the right format running for one channel, with the channel's inputs open in it. */
export class Supervisor {
  /** The process that is mixing now. */
  process: ChannelProcess | undefined;
  health: Health = STARTING;
  restarts = 0;
  private readonly inputs = new Set<Input>();
  private readonly rehearsals = new Set<ChannelProcess>();
  private latest: ChannelProcess | undefined;
  private adjusting: ChannelProcess | undefined;
  private volumeTransition: Transition | undefined;
  private life = new AbortController();
  private stopped: Promise<void> = Promise.resolve();

  constructor(
    private readonly channel: string,
    public settings: ChannelSettings,
    private readonly context: Context,
    private readonly host: SupervisorHost,
  ) {
    this.run();
  }

  /** The running process, for a request that cannot wait for one. */
  require(): ChannelProcess {
    if (this.process) return this.process;
    throw new Fault("unavailable", `channel "${this.channel}" is not on air: ${this.health.error ?? "it is starting"}`);
  }

  /** Whether the programme follows the settings. */
  get settled(): boolean {
    const { background, volume } = this.settings;
    return this.process?.settings.background === background && this.process.settings.volume === volume;
  }

  /** Resolves when a frame mixed after this call has left the mixer, or at once if the channel is down. */
  async nextFrame(): Promise<void> {
    await this.process?.call("nextFrame").catch(() => {});
  }

  openInput(locate: () => InputSource, host: InputHost): Input {
    const input = new Input(locate, host, this.context);
    this.inputs.add(input);
    void input.ended.promise.then(() => this.inputs.delete(input));
    input.attach(this.process);
    return input;
  }

  /** Starts a process of another format off air, for `configure` to take over. Returns it with the way to drop it. */
  rehearse(settings: ChannelSettings): { process: ChannelProcess; drop(): void } {
    const process = this.spawn(settings);
    this.rehearsals.add(process);
    return { process, drop: () => void (this.rehearsals.delete(process) && process.kill()) };
  }

  /** The `transition` is for the volume. */
  configure(settings: ChannelSettings, transition?: Transition): void {
    const before = this.settings;
    this.settings = settings;
    if (!sameFormat(before, settings)) {
      void this.stop();
      this.health = STARTING;
      this.run();
    } else if (before.background !== settings.background || before.volume !== settings.volume) {
      if (before.volume !== settings.volume) this.volumeTransition = transition;
      void this.adjust();
    }
  }

  /** Resolves when the outputs are finished and the process has gone. */
  async stop(): Promise<void> {
    this.life.abort();
    this.setProcess(undefined);
    this.stopped = Promise.all([this.stopped, this.latest?.stop()]).then(() => {});
    await this.stopped;
  }

  private run(): void {
    this.life = new AbortController();
    const { signal } = this.life;
    void supervise({
      clock: this.context.clock,
      signal,
      attempt: () => this.live(signal),
      onFailure: (fault) => {
        if (this.process) this.restarts++;
        this.health = healthAfter(fault);
        this.setProcess(undefined);
        return true;
      },
    });
  }

  private async live(signal: AbortSignal): Promise<void> {
    const process =
      [...this.rehearsals].find((each) => sameFormat(each.settings, this.settings)) ?? this.spawn(this.settings);
    this.rehearsals.delete(process);
    this.latest = process;
    process.child.onEvent = (event) => {
      if ("output" in event) this.host.onOutputEvent(event);
      else if ("input" in event && process === this.process)
        [...this.inputs].find(({ id }) => id === event.input)?.receive(event);
    };
    // The process before it must have let go of its files, ports and devices.
    await Promise.all([process.started, this.stopped]);
    if (signal.aborted) return;
    this.health = LIVE;
    this.setProcess(process);
    void this.adjust();
    throw new Fault("unavailable", await process.ended);
  }

  private spawn(settings: ChannelSettings): ChannelProcess {
    const child = this.context.spawnChannel(outputLogger(this.context, { channel: this.channel }));
    return new ChannelProcess(child, settings, this.context.clock);
  }

  private setProcess(process: ChannelProcess | undefined): void {
    this.process = process;
    for (const input of this.inputs) input.attach(process);
    this.host.onProcess();
  }

  /** Brings the running process to the settings that need no new one, one change at a time. */
  private async adjust(): Promise<void> {
    const { process } = this;
    if (!process || this.adjusting === process) return;
    this.adjusting = process;
    try {
      while (process === this.process && !this.settled) {
        const { settings, volumeTransition: transition } = this;
        const { background, volume = 1 } = settings;
        await Promise.all([
          background !== process.settings.background && process.call("setBackground", background),
          settings.volume !== process.settings.volume && process.call("setVolume", { volume, transition }),
        ]);
        await process.call("nextFrame");
        process.settings = settings;
        this.context.watch.notify();
      }
    } catch {
      // A new process starts with the right settings.
      await process.kill();
    } finally {
      if (this.adjusting === process) this.adjusting = undefined;
    }
  }
}
