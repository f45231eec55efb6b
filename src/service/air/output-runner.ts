import { messageOf } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import { endPlaylist, type OutputEvent } from "../../compositor/protocol.ts";
import type { Output, OutputOf } from "../../scene/output.ts";
import { same } from "../../scene/same.ts";
import type { OutputStatus } from "../../scene/status.ts";
import type { Context } from "../context.ts";
import type { ChannelProcess } from "./channel-process.ts";
import { type Health, healthAfter, LIVE, STARTING, stateReporter, watchStart } from "./health.ts";

interface Run {
  output: Output;
  process: ChannelProcess;
  life: AbortController;
}

/** Keeps one output of a channel as it is wanted. */
export class OutputRunner {
  wanted: Output | undefined;
  health: Health = STARTING;
  private run: Run | undefined;
  private finishing: Promise<void> | undefined;
  /** The output whose playlist players take for live. It stays so through edits and restarts. */
  private listed: OutputOf<"hls" | "dash"> | undefined;
  private readonly report = stateReporter((data) =>
    this.context.events.emit(this.origin, { type: "output.state", data }),
  );

  constructor(
    private readonly origin: { channel: string; output: string },
    private readonly context: Context,
    private readonly changed: () => void,
  ) {}

  /** Whether it is unwanted, and its files are complete. */
  get gone(): boolean {
    return !this.wanted && !this.run && !this.finishing && !this.listed;
  }

  want(output: Output | undefined): void {
    if (same(output, this.wanted)) return;
    this.wanted = output;
    if (output) this.health = STARTING;
    this.noteListed();
  }

  /** Takes the next step towards what is wanted. It starts nothing unless `mayStart`. */
  sync(process: ChannelProcess | undefined, mayStart: boolean): void {
    const { run, listed } = this;
    if (run && (run.process !== process || run.output !== this.wanted)) this.waitFor(this.finish(run, process));
    else if (listed && listed.type !== this.wanted?.type && !this.finishing) this.waitFor(this.end(listed));
    if (this.wanted && process && mayStart && !this.run && !this.finishing) this.start(this.wanted, process);
    if (this.wanted || this.gone) this.report(this.wanted ? this.health : { state: "ended" });
  }

  /** For a channel whose process has gone for good. Only one that was `deleted` ends its playlist. */
  async close(deleted: boolean): Promise<void> {
    if (!deleted && this.listed?.type === this.wanted?.type) this.listed = undefined;
    this.want(undefined);
    do {
      await this.finishing;
      this.sync(undefined, false);
    } while (!this.gone);
  }

  receive(event: OutputEvent): void {
    if (event.type !== "output.state") this.context.events.emit(this.origin, event);
    else if (this.run && this.run.output === this.wanted) this.setHealth(event.data);
  }

  status(): OutputStatus {
    const { state, error } = this.health;
    return { ...this.run?.process.report?.outputs[this.origin.output], state, error };
  }

  private start(output: Output, process: ChannelProcess): void {
    const { channel, output: id } = this.origin;
    const life = new AbortController();
    this.run = { output, process, life };
    const { clock } = this.context;
    watchStart(this, this.context, life.signal, (health) => this.setHealth(health));
    void supervise({
      clock,
      signal: life.signal,
      attempt: async () => {
        const { folders, ice } = this.context;
        await process.call("addOutput", { id, ice, ...folders.outputSettings(channel, id, output) });
        if (!life.signal.aborted && this.health.state !== "ended") this.setHealth(LIVE);
      },
      onFailure: (fault) => {
        this.setHealth(healthAfter(fault));
        return process.alive;
      },
    });
  }

  private async finish({ process, life }: Run, present: ChannelProcess | undefined): Promise<void> {
    life.abort();
    this.run = undefined;
    this.health = STARTING;
    // It fails only if the output never started or the process has gone, and then there is nothing to finish.
    if (process === present) await process.call("removeOutput", this.origin.output).catch(() => {});
    else await process.ended;
  }

  private async end(listed: OutputOf<"hls" | "dash">): Promise<void> {
    const { channel, output: id } = this.origin;
    this.listed = undefined;
    this.noteListed();
    try {
      await endPlaylist(this.context.folders.outputSettings(channel, id, listed).folder, listed.type);
    } catch (error) {
      this.context.log.warn({ ...this.origin, error: messageOf(error) }, "a playlist could not be ended");
    }
  }

  private noteListed(): void {
    if (this.wanted?.type === "hls" || this.wanted?.type === "dash") this.listed ??= this.wanted;
  }

  private waitFor(step: Promise<void>): void {
    this.finishing = step.then(() => {
      this.finishing = undefined;
      this.changed();
    });
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.report(health);
    this.changed();
  }
}
