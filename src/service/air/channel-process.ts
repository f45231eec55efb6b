import type { Child } from "../../base/child.ts";
import type { Clock } from "../../base/clock.ts";
import { Fault } from "../../base/fault.ts";
import type { ChannelCalls, ChannelEvent, ChannelReport, ChannelSettings } from "../../compositor/protocol.ts";
import { rgbaOf } from "../../scene/color.ts";
import { frameRateOf } from "../../scene/frame-rate.ts";
import { same } from "../../scene/same.ts";

const START_SECONDS = 60;
/** Leaves time to exit within 5 s of SIGTERM. */
const STOP_SECONDS = 4;
const POLL_SECONDS = 0.5;
/** Counted in polls and not in time, so that a pause of the whole machine is not taken for a hang. */
const POLLS_WITHOUT_A_FRAME = 12;

export type ChannelChild = Child<ChannelCalls, ChannelEvent>;

function formatOf({ width, height, fps, mixer, background }: ChannelSettings): object {
  return { width, height, mixer, rate: frameRateOf(fps), hasAlpha: rgbaOf(background).a < 255 };
}

/** Whether one process can serve both settings. */
export function sameFormat(a: ChannelSettings, b: ChannelSettings): boolean {
  return same(formatOf(a), formatOf(b));
}

/** One life of a channel's process. It is killed when it stops answering or mixing. */
export class ChannelProcess {
  readonly call: ChannelChild["call"];
  /** Resolves when the background is being mixed. */
  readonly started: Promise<void>;
  /** Resolves with the reason. */
  readonly ended: Promise<string>;
  report: ChannelReport | undefined;
  alive = true;
  private stalledPolls = 0;
  private polling = false;

  constructor(
    readonly child: ChannelChild,
    public settings: ChannelSettings,
    private readonly clock: Clock,
  ) {
    this.call = child.call.bind(child);
    this.ended = child.exited.then((reason) => {
      this.alive = false;
      return this.stalledPolls > POLLS_WITHOUT_A_FRAME ? "the channel process stopped answering" : reason;
    });
    this.started = clock.withDeadline(this.start(), START_SECONDS, () => {
      throw new Fault("timeout", `the channel process did not start within ${START_SECONDS} s`);
    });
    this.started.catch(() => this.kill());
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  kill(): Promise<void> {
    return this.child.kill();
  }

  async refreshReport(): Promise<void> {
    const report = await this.call("report").catch(() => this.report);
    if (report?.channel.frames.mixed !== this.report?.channel.frames.mixed) this.stalledPolls = 0;
    this.report = report;
  }

  /** Finishes every output, and ends the process. */
  async stop(): Promise<void> {
    // One that has gone, or never started, has nothing to finish.
    if (this.report)
      await this.clock.withDeadline(
        this.call("stop").catch(() => {}),
        STOP_SECONDS,
        () => {},
      );
    await this.kill();
  }

  private async start(): Promise<void> {
    await this.call("start", this.settings);
    await this.refreshReport();
    void this.ended.then(this.clock.every(POLL_SECONDS, () => void this.poll()));
  }

  private async poll(): Promise<void> {
    if (++this.stalledPolls > POLLS_WITHOUT_A_FRAME) return this.kill();
    if (this.polling) return;
    this.polling = true;
    await this.refreshReport();
    this.polling = false;
  }
}
