import { type Deferred, deferred } from "../base/deferred.ts";
import type { Element } from "../gst/element.ts";
import { Fan } from "../gst/fan.ts";
import type { Message } from "../gst/message.ts";
import { Pipeline } from "../gst/pipeline.ts";
import { nanoseconds, type Sample } from "../gst/sample.ts";
import type { ChannelStatus } from "../scene/status.ts";
import type { FrameClock } from "./frame-clock.ts";
import { createGlMixer } from "./gl-mixer.ts";
import { Slot } from "./slot.ts";
import { type CanvasFormat, createCpuMixer, type VideoMixer } from "./video-mixer.ts";

/** Seconds between readings of the level. Each costs a wake-up, so they are frequent only while a meter is watched. */
const LEVEL_INTERVAL = { idle: 1, watched: 0.1 };
const WATCHED_FOR_MS = 3000;
const SILENCE_DB = -100;

/** The pipeline that mixes picture and sound, from its slots to its fan. */
export class Mixers {
  readonly pipeline: Pipeline = new Pipeline();
  readonly fan: Fan = new Fan(this.pipeline);
  levels: NonNullable<ChannelStatus["audio"]> = { peak: [SILENCE_DB, SILENCE_DB], rms: [SILENCE_DB, SILENCE_DB] };
  private readonly video: VideoMixer;
  private readonly audio: Element;
  private readonly meter: Element;
  private readonly loudness: Element;
  private meterWatch: NodeJS.Timeout | undefined;
  private readonly idle: Slot[] = [];
  private readonly awaited = new Map<number, Deferred<void>>();
  private playing = false;

  constructor(
    readonly clock: FrameClock,
    readonly kind: "cpu" | "gl",
    format: CanvasFormat,
  ) {
    const { pipeline, fan } = this;
    this.video = (kind === "gl" ? createGlMixer : createCpuMixer)(pipeline, format);
    this.video.output.link(fan.element, { to: "video" });
    const sound = pipeline.chain(
      ["audiomixer", { "output-buffer-duration-fraction": `${clock.rate.den}/${clock.rate.num}` }],
      ["level", { interval: nanoseconds(LEVEL_INTERVAL.idle) }],
    );
    this.audio = sound.first;
    this.meter = sound.last;
    this.loudness = sound.last.link(pipeline.make("wkloudness"));
    this.loudness.link(fan.element, { to: "audio" });
    pipeline.startClockAt(clock.epoch);
    pipeline.onMessage((message) => this.receive(message));
  }

  /** There must be a slot by now: mixers without a pad end at once. */
  async play(): Promise<void> {
    this.playing = true;
    await this.pipeline.play();
  }

  /** Resolves when the mixer has caught up with the clock after its start, which is not counted as being late. */
  async settle(): Promise<void> {
    await this.passed(0);
    await this.passed(this.clock.next);
    this.fan.element.set({ epoch: nanoseconds(this.clock.epoch) });
  }

  /** A slot that shows nothing. */
  async takeSlot(): Promise<Slot> {
    const reused = this.idle.pop();
    if (reused) return reused;
    const timing = { ...this.clock.timing, frame: this.playing ? this.clock.next : 0 };
    const pictures = this.pipeline.make("wkfeedsrc", timing);
    const sound = this.pipeline.make("wkfeedsrc", { ...timing, sound: true });
    const way = this.video.connect(pictures);
    const slot = new Slot(pictures, sound, way, this.clock);
    sound.link(this.audio);
    if (this.playing) await this.pipeline.startAdded(...way.added.toReversed(), pictures, sound);
    return slot;
  }

  /** Mixes in a source that has no slot. From frame 0 on, the sound waits for it. */
  async addSound(source: Element): Promise<void> {
    source.link(this.audio);
    await this.pipeline.startAdded(source);
  }

  /** The slot must be showing nothing by now. */
  giveBack(slot: Slot): void {
    slot.read(undefined);
    this.idle.push(slot);
  }

  /** Resolves when `frame` has left the video mixer. */
  passed(frame: number): Promise<void> {
    const passing = this.awaited.get(frame) ?? deferred();
    this.awaited.set(frame, passing);
    this.settleAwaited();
    return passing.promise;
  }

  /** Frames that left the mixer, those of them that were late, and those it skipped to get back to the clock. */
  get frames(): { mixed: number; late: number; skipped: number } {
    const due = this.lastFrame + 1;
    const mixed = this.fan.element.get<number>("frames");
    return { mixed, late: this.fan.element.get("late"), skipped: Math.max(0, due - mixed) };
  }

  /** The level, for a meter that asks again and again. */
  watchLevels(): Mixers["levels"] {
    if (!this.meterWatch) this.meter.set({ interval: nanoseconds(LEVEL_INTERVAL.watched) });
    clearTimeout(this.meterWatch);
    this.meterWatch = setTimeout(() => {
      this.meterWatch = undefined;
      this.meter.set({ interval: nanoseconds(LEVEL_INTERVAL.idle) });
    }, WATCHED_FOR_MS);
    return this.levels;
  }

  /** The caller releases it. */
  lastPicture(): Sample {
    return this.fan.element.get("last-picture");
  }

  private get lastFrame(): number {
    const position = this.fan.element.get<number>("position");
    return position < 0 ? -1 : Math.round((position / 1e9) * this.clock.fps);
  }

  private settleAwaited(): void {
    while (this.awaited.size > 0) {
      const frame = Math.min(...this.awaited.keys());
      // Asking first, and looking afterwards, leaves no moment in which the frame could pass unnoticed.
      this.fan.element.set({ "notify-at": nanoseconds(this.clock.justBefore(frame)) });
      if (this.lastFrame < frame) return;
      this.awaited.get(frame)?.resolve();
      this.awaited.delete(frame);
    }
  }

  private receive({ name, fields }: Message): void {
    if (name === "wk-passed") this.settleAwaited();
    if (name !== "level") return;
    const decibels = (values: unknown): number[] =>
      (values as number[]).map((value) => (value > SILENCE_DB ? Math.round(value * 10) / 10 : SILENCE_DB));
    const lufs = (reading: string): number => Math.round(this.loudness.get<number>(reading) * 10) / 10;
    const loudness = { momentary: lufs("momentary"), shortTerm: lufs("short-term"), integrated: lufs("integrated") };
    this.levels = { peak: decibels(fields.peak), rms: decibels(fields.rms), loudness };
  }
}
