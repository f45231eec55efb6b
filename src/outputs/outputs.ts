import { Fault } from "../base/fault.ts";
import { betweenFrames } from "../gst/frame-gate.ts";
import type { Splice, SpliceReply } from "../scene/splice.ts";
import type { OutputStatus } from "../scene/status.ts";
import { Attempt } from "./attempt.ts";
import { CommonStart } from "./common-start.ts";
import { Encoders } from "./encoding/encoders.ts";
import { runOutput } from "./kinds.ts";
import type { OutputEvent, OutputSettings, Programme } from "./programme.ts";
import { RunningOutput } from "./running-output.ts";
import { Splicer } from "./splices/splicer.ts";
import { Viewers } from "./webrtc/viewers.ts";

/**
 * A channel's outputs. The programme fans out to one pipeline for each encoding profile, and each of those to one
 * pipeline for each output, always through a queue that drops when full. So an output stalls or fails alone.
 */
export class Outputs {
  readonly viewers: Viewers;
  private readonly running = new Map<string, RunningOutput>();
  private readonly encoders: Encoders;
  private readonly commonStart: CommonStart;
  private readonly splicer: Splicer;

  constructor(
    private readonly programme: Programme,
    private readonly report: (output: string, event: OutputEvent) => void,
  ) {
    this.encoders = new Encoders(programme);
    this.commonStart = new CommonStart(programme);
    this.splicer = new Splicer(programme);
    this.viewers = new Viewers(programme, () => this.unheardAttempt(""));
  }

  /** Raw frames dropped before encoders. */
  get dropped(): number {
    return this.encoders.dropped;
  }

  /** The most frames waiting in any queue. */
  get backlog(): number {
    return Math.max(this.encoders.backlog, ...[...this.running.values()].map((output) => output.backlog));
  }

  /** Rejects if the settings can never work. An attempt that is closed beforehand stops where it would need frames. */
  async check({ output, folder }: OutputSettings): Promise<void> {
    const attempt = this.unheardAttempt(folder);
    attempt.close();
    try {
      await runOutput(output, attempt);
    } catch (error) {
      if (Fault.from(error).kind === "invalid") throw error;
    } finally {
      await attempt.dispose();
    }
  }

  /** Resolves when the output is live or has been removed, and rejects only when it can never work. */
  async add(id: string, { output, folder, ice }: OutputSettings): Promise<void> {
    if (this.running.has(id)) throw new Fault("conflict", `the output ${id} is running already`);
    const { programme, encoders, commonStart, splicer } = this;
    const running = new RunningOutput(output, {
      programme,
      encoders,
      commonStart,
      splicer,
      folder,
      ice,
      report: (event) => this.report(id, event),
    });
    this.running.set(id, running);
    try {
      await running.ready;
    } catch (error) {
      this.forget(id, running);
      throw error;
    }
  }

  /** Resolves when its files are complete. */
  async remove(id: string): Promise<void> {
    const running = this.running.get(id);
    await running?.stop();
    this.forget(id, running);
  }

  /** Resolves when the part is complete and the next is being written. */
  async split(id: string): Promise<void> {
    const running = this.running.get(id);
    if (!running) throw new Fault("not-found", `there is no output ${id}`);
    await running.split();
  }

  splice(splice: Splice): SpliceReply {
    return betweenFrames(() => this.splicer.splice(splice));
  }

  noteLoad(overloaded: boolean): void {
    this.encoders.noteLoad(overloaded);
  }

  statuses(): Record<string, OutputStatus> {
    return Object.fromEntries([...this.running].map(([id, output]) => [id, output.status]));
  }

  /** Resolves when every output has written the programme's end, and rejects as soon as one has failed. */
  async ended(): Promise<void> {
    const ends = [...this.running.values()].map(async (output) => {
      const fault = await output.done;
      if (fault) throw fault;
    });
    await Promise.all(ends);
  }

  async stop(): Promise<void> {
    await Promise.all([...this.running.keys()].map((id) => this.remove(id)));
  }

  private unheardAttempt(folder: string): Attempt {
    const { programme, encoders, commonStart, splicer } = this;
    return new Attempt({ programme, encoders, commonStart, splicer, folder, report: () => {}, live: () => {} });
  }

  private forget(id: string, output: RunningOutput | undefined): void {
    if (this.running.get(id) === output) this.running.delete(id);
  }
}
