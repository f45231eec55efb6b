import { Child } from "../base/child.ts";
import { Fault } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import type { ProbeCalls, ProbeEvent } from "../probe/protocol.ts";
import type { Device } from "../scene/event.ts";
import type { SystemFacts } from "../scene/system.ts";
import type { Context } from "./context.ts";
import { outputLogger } from "./output-logger.ts";

const ANSWER_SECONDS = 30;
/** The probe outlives its last use by this long, so that a client that reconnects misses no device. */
const LINGER_MS = 60_000;
const RESTART_MS = 5000;

type Probe = Child<ProbeCalls, ProbeEvent>;

/** Asks about the machine through a probe process, which runs only while someone is interested. */
export class Machine {
  probe: Probe | undefined;
  private watching: Promise<void> | undefined;
  private facts: SystemFacts | undefined;
  private users = 0;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(private readonly context: Context) {}

  devices(filter: { class?: string; caps?: string }): Promise<Device[]> {
    return this.ask(async (probe) => {
      await this.watchDevices();
      return probe.call("listDevices", filter);
    });
  }

  async system(): Promise<SystemFacts> {
    this.facts ??= await this.ask((probe) => probe.call("describeSystem"));
    return this.facts;
  }

  /** Keeps device events flowing. Returns the way to stop. */
  follow(): () => void {
    const release = this.use();
    void this.watchDevices();
    return release;
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.probe?.kill();
  }

  private async ask<T>(question: (probe: Probe) => Promise<T>): Promise<T> {
    if (this.closed) throw new Fault("unavailable", "the service is stopping");
    const release = this.use();
    const probe = this.start();
    return withDeadline(question(probe), ANSWER_SECONDS, () => {
      void probe.kill();
      throw new Fault("timeout", `GStreamer did not answer within ${ANSWER_SECONDS} s`);
    }).finally(release);
  }

  private use(): () => void {
    let released = false;
    this.users++;
    return () => {
      if (released) return;
      released = true;
      this.users--;
      this.later(LINGER_MS, () => this.users === 0 && this.probe?.kill());
    };
  }

  private async watchDevices(): Promise<void> {
    if (this.closed) return;
    this.watching ??= this.start()
      .call("watchDevices")
      .catch((error: Fault) => {
        if (!this.closed) this.context.log.warn({ error: error.message }, "devices cannot be watched");
      });
    await this.watching;
  }

  private start(): Probe {
    if (this.probe) return this.probe;
    const probe: Probe = new Child({
      entry: "probe",
      onOutput: outputLogger(this.context, {}),
      onEvent: (event) => this.context.events.emit({}, event),
    });
    this.probe = probe;
    void probe.exited.then(() => {
      this.probe = undefined;
      this.watching = undefined;
      this.later(RESTART_MS, () => this.users > 0 && this.watchDevices());
    });
    return probe;
  }

  private later(milliseconds: number, action: () => unknown): void {
    clearTimeout(this.timer);
    if (!this.closed) this.timer = setTimeout(action, milliseconds).unref();
  }
}
