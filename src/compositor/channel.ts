import { chooseMixer, type MixerChoice } from "../gl/mixer-choice.ts";
import { Feed } from "../gst/feed.ts";
import { Outputs } from "../outputs/outputs.ts";
import type { Programme } from "../outputs/programme.ts";
import { rgbaOf } from "../scene/color.ts";
import { frameRateOf } from "../scene/frame-rate.ts";
import { showColor } from "../sources/color.ts";
import { FrameClock } from "./frame-clock.ts";
import { Load } from "./load.ts";
import { Mixers } from "./mixers.ts";
import type { ChannelEvent, ChannelReport, ChannelSettings } from "./protocol.ts";
import { Relays } from "./relays.ts";
import type { Slot } from "./slot.ts";
import { encodeSnapshot, type SnapshotRequest } from "./snapshot.ts";
import { Stage } from "./stage.ts";

export interface ChannelOptions {
  /** Takes the channel off the clock, for `webkeyer render`. */
  stepped?: boolean;
  /** Mixes in RGB even when the background is opaque, so that stills keep their full colour. */
  rgb?: boolean;
  report(event: ChannelEvent): void;
}

/** One canvas: its mixers, its layers and its outputs. A process has at most one. */
export class Channel {
  readonly clock: FrameClock;
  readonly mixers: Mixers;
  readonly stage: Stage;
  readonly outputs: Outputs;
  readonly relays: Relays;
  private readonly programme: Programme;
  private readonly backgroundFeed = new Feed();
  private background: Slot | undefined;
  private readonly load: Load;

  private constructor(
    settings: ChannelSettings,
    { stepped = false, rgb, report }: ChannelOptions,
    private readonly choice: MixerChoice,
  ) {
    const canvas = { width: settings.width, height: settings.height };
    const rate = frameRateOf(settings.fps);
    const format = rgb || rgbaOf(settings.background).a < 255 ? "GBRA" : "I420";
    this.clock = new FrameClock(rate, stepped);
    this.mixers = new Mixers(this.clock, choice.mixer, { canvas, rate, format });
    this.load = new Load(this.clock.fps);
    this.stage = new Stage(this.mixers, this.clock, canvas, settings.volume);
    this.programme = { fan: this.mixers.fan, canvas, rate, epoch: this.clock.epoch, format, stepped };
    this.relays = new Relays(this.mixers, this.programme);
    this.outputs = new Outputs(this.programme, (output, event) => report({ ...event, output }));
  }

  static async start(settings: ChannelSettings, options: ChannelOptions): Promise<Channel> {
    const channel = new Channel(settings, options, await chooseMixer(settings.mixer));
    channel.background = await channel.mixers.takeSlot();
    channel.background.read(channel.backgroundFeed);
    channel.setBackground(settings.background, 0);
    await channel.mixers.play();
    return channel;
  }

  setBackground(color: string, frame: number = this.clock.next): void {
    const { r, g, b, a } = rgbaOf(color);
    // A mixer's empty canvas is black or transparent already.
    const needless = a === 0 || (r + g + b === 0 && this.programme.format === "I420");
    showColor(this.backgroundFeed, color);
    this.background?.plan(frame, { ...this.programme.canvas, zorder: 0, alpha: needless ? 0 : 1 });
  }

  snapshot(request: SnapshotRequest): Promise<Uint8Array> {
    return encodeSnapshot(this.mixers.lastPicture(), this.programme, request);
  }

  report(): ChannelReport {
    const { mixed, late, skipped } = this.mixers.frames;
    const dropped = skipped + this.outputs.dropped;
    const inputs = [...this.stage.inputs.values()].map((input) => ({ input, status: input.status() }));
    const pageRates = inputs.filter(({ input }) => input.isPage).map(({ status }) => status.fps ?? 0);
    const overloaded = this.load.isOverloaded(late + dropped, pageRates);
    this.outputs.noteLoad(overloaded);
    return {
      channel: {
        mixer: this.choice.mixer,
        mixerReason: this.choice.reason,
        memory: this.choice.mixer === "gl" ? "gl" : "system",
        frames: { mixed, late, dropped },
        overloaded,
        viewers: this.outputs.viewers.count,
        audio: this.mixers.levels,
      },
      inputs: Object.fromEntries(inputs.map(({ input, status }) => [input.id, status])),
      outputs: this.outputs.statuses(),
    };
  }
}
