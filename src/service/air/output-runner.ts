import { supervise } from "../../base/supervise.ts";
import type { OutputEvent } from "../../compositor/protocol.ts";
import type { Output } from "../../scene/output.ts";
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
  private finishing = false;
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
    return !this.wanted && !this.run && !this.finishing;
  }

  want(output: Output | undefined): void {
    if (same(output, this.wanted)) return;
    this.wanted = output;
    if (output) this.health = STARTING;
  }

  /** Takes the next step towards what is wanted. It starts nothing unless `mayStart`. */
  sync(process: ChannelProcess | undefined, mayStart: boolean): void {
    if (this.run && (this.run.process !== process || this.run.output !== this.wanted))
      void this.finish(this.run, process);
    if (this.wanted && process && mayStart && !this.run && !this.finishing) this.start(this.wanted, process);
    if (this.wanted || this.gone) this.report(this.wanted ? this.health : { state: "ended" });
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
    watchStart(this, { clock, signal: life.signal }, (health) => this.setHealth(health));
    void supervise({
      clock,
      signal: life.signal,
      attempt: async () => {
        await process.call("addOutput", { id, ...this.context.folders.outputSettings(channel, id, output) });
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
    if (process !== present) return;
    this.finishing = true;
    // It fails only if the output never started or the process has gone, and then there is nothing to finish.
    await process.call("removeOutput", this.origin.output).catch(() => {});
    this.finishing = false;
    this.changed();
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.report(health);
    this.changed();
  }
}
