import { Fault } from "../../base/fault.ts";
import { codeCaptions } from "../../gst/captions.ts";
import type { Step } from "../../gst/element.ts";
import { Fan, Tap } from "../../gst/fan.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { nanoseconds } from "../../gst/sample.ts";
import { fitPicture, rawQueueLimit } from "../picture.ts";
import type { Programme } from "../programme.ts";
import { fitSound } from "../sound.ts";
import { AUDIO_CODERS, type Coder } from "./codecs.ts";
import type { Profile } from "./profile.ts";

export const SAMPLE_RATE = 48_000;

/** One pipeline that encodes the programme to a profile, for any number of outputs. It keeps the channel's running time. */
export class Encoder {
  readonly fan: Fan;
  readonly tap: Tap;
  /** For each segment length in use, a running time at which a segment began. */
  readonly segmentGrids = new Map<number, number>();
  private readonly pipeline = new Pipeline();
  private readonly failure = new AbortController();

  private constructor(
    readonly profile: Profile,
    readonly name: string,
    programme: Programme,
  ) {
    this.tap = new Tap(this.pipeline, {
      limit: rawQueueLimit(programme),
      lossless: programme.stepped,
      continues: true,
    });
    this.fan = new Fan(this.pipeline);
    this.pipeline.ended.catch((error) => this.giveUp(`failed: ${error.message}`));
  }

  static async start(profile: Profile, coder: Coder, programme: Programme): Promise<Encoder> {
    const encoder = new Encoder(profile, coder.name, programme);
    try {
      encoder.build(coder);
      await encoder.pipeline.play();
      programme.fan.attach(encoder.tap);
      return encoder;
    } catch (error) {
      await encoder.stop();
      throw error;
    }
  }

  /** Aborts, with the reason, if encoding fails. */
  get failed(): AbortSignal {
    return this.failure.signal;
  }

  /** Has its outputs start again, with a new encoder. */
  giveUp(why: string): void {
    this.failure.abort(new Fault("unavailable", `the encoder ${this.name} ${why}`));
  }

  stop(): Promise<void> {
    this.tap.finish();
    return this.pipeline.dispose();
  }

  private build(coder: Coder): void {
    const { pipeline, profile, tap, fan } = this;
    const fields: Step[] = profile.video.interlaced ? ["wkweave"] : [];
    const picture = pipeline.chain(...fitPicture(profile.video), ...fields);
    tap.element.link(picture.first, { from: "video" });
    const video = coder.build(pipeline);
    codeCaptions(video, profile.video.codec);
    picture.last.link(video.first);
    video.last.link(fan.element, { to: "video" });

    const { steps, priming } = AUDIO_CODERS[profile.audio.codec](profile.audio.bitrate);
    const sound = pipeline.chain(...fitSound(profile.audio), ...steps);
    tap.element.link(sound.first, { from: "audio" });
    sound.last.link(fan.element, { to: "audio" });
    fan.element.set({ "audio-delay": nanoseconds(priming / SAMPLE_RATE), held: nanoseconds(profile.video.held) });
  }
}
