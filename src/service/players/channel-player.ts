import { Fault, messageOf } from "../../base/fault.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import { same } from "../../scene/same.ts";
import type { ChannelSource } from "../../scene/source.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { ChannelProcess } from "../air/channel-process.ts";
import { type Health, inTrouble, LIVE, STARTING, watchStart } from "../air/health.ts";
import type { Input } from "../air/input.ts";
import { Lifetime } from "./lifetime.ts";
import type { PlayerHost, PlayerSpec, SinglePlayer } from "./player.ts";

const RETRY_SECONDS = 2;

/** Plays another channel, through a relay from each of that channel's processes. Between two, the last picture holds. */
export class ChannelPlayer implements SinglePlayer {
  readonly item: SinglePlayer = this;
  readonly source: ChannelSource;
  input: Input | undefined;
  health: Health = STARTING;
  private readonly life: Lifetime;

  constructor(
    private readonly spec: PlayerSpec<ChannelSource>,
    private readonly host: PlayerHost,
  ) {
    this.source = spec.source;
    this.life = new Lifetime(host.context);
    watchStart(this, host.context, this.life.signal, () => this.fail("it is not on air"));
    void this.run();
  }

  accepts({ source, rate }: PlayerSpec): boolean {
    return same(source, this.source) && same(rate, this.spec.rate);
  }

  blocks(): boolean {
    return false;
  }

  // The mixer scales and hides its picture.
  adjust(): void {}
  setVisible(): void {}

  details(): Partial<LayerStatus> {
    return this.input?.details() ?? {};
  }

  close(): void {
    this.life.end();
    this.input?.close();
    this.host.changed();
  }

  private get sender(): ChannelProcess | undefined {
    return this.host.context.processOnAir(this.source.channel);
  }

  /** It has no back-off of its own, so that it is back as soon as the other channel is. */
  private async run(): Promise<void> {
    const { signal } = this.life;
    // It is made while the channels are being brought in line with a scene, when the other may not exist yet.
    await Promise.resolve();
    while (!signal.aborted) {
      await this.life.until(() => this.sender);
      const { sender } = this;
      if (!sender || signal.aborted) continue;
      try {
        await this.follow(sender);
      } catch (error) {
        if (signal.aborted) return;
        this.fail(messageOf(error));
        await this.life.until(() => this.sender !== sender, RETRY_SECONDS);
      }
    }
  }

  private async follow(sender: ChannelProcess): Promise<never> {
    const relay = await sender.call("openRelay", { readerFps: framesPerSecond(this.spec.rate) });
    const input = this.host.supervisor.openInput(() => relay, this.host);
    // A process that has gone has closed it too.
    void input.ended.promise.then(() => sender.call("closeRelay", relay.path).catch(() => {}));
    const isLost = (): boolean => this.sender !== sender || inTrouble(input.health);
    await this.life.until(() => input.ready || isLost());
    if (input.ready && !this.life.signal.aborted) {
      this.input?.close();
      this.input = input;
      this.setHealth(LIVE);
      await this.life.until(isLost);
    } else input.close();
    throw new Fault("unavailable", this.sender === sender ? (input.health.error ?? "") : "it is not on air");
  }

  private fail(cause: string): void {
    this.setHealth({ state: "retrying", error: `channel "${this.source.channel}" cannot be shown: ${cause}` });
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.host.changed();
  }
}
