import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { AppSink } from "../../../gst/app-sink.ts";
import { HeldPad, neverAutoplug } from "../../../gst/hooks.ts";
import { Pipeline, PipelineError } from "../../../gst/pipeline.ts";
import type { Sample } from "../../../gst/sample.ts";
import type { Samples } from "../../../render/in-page/stepped/sound/voice.ts";
import { soundBranch } from "../../../sources/branches.ts";
import { UNSAFE_DEMUXERS } from "../../../sources/media/origin.ts";

export const SAMPLE_RATE = 48_000;
export const SOUND_CAPS = `audio/x-raw,format=F32LE,layout=interleaved,rate=${SAMPLE_RATE},channels=2`;
const SAMPLE_BYTES = 8;
/** Timestamps are rounded, so sound that is this close to contiguous is joined up. */
const JOIN_WITHIN = SAMPLE_RATE / 50;

/** The samples of silence that LAME and the decoder together put before an MP3's sound. */
const MP3_PRIMING = 1105;

/**
 * Browsers skip an MP3's priming. GStreamer does if LAME wrote the header, but not if FFmpeg did. When it has, little
 * is left of the first frame, which has `firstLength` samples.
 */
function primingOf(pad: HeldPad | undefined, firstLength: number): number {
  if (!/MP3/.test(pad?.tag("audio-codec") ?? "")) return 0;
  const priming = Math.round((MP3_PRIMING * SAMPLE_RATE) / Number(pad?.caps?.fields.rate));
  return firstLength > priming / 3 ? priming : 0;
}

/** The sound of one file, decoded as far as it has been played into a scratch file, where loops and seeks find it. */
export class Track implements Samples {
  readonly sampleRate: number = SAMPLE_RATE;
  private readonly pipeline = new Pipeline();
  private readonly decoded: AsyncGenerator<Sample>;
  private readonly started: Promise<void>;
  private end: number | undefined;
  private pad: HeldPad | undefined;
  private priming = 0;
  private isComplete = false;
  private lacksDecoder = false;
  private readonly file: number;

  constructor(uri: string, scratchPath: string) {
    const { pipeline } = this;
    neverAutoplug(...UNSAFE_DEMUXERS);
    this.file = openSync(scratchPath, "w+");
    const sink = new AppSink(pipeline, { limit: 100, pollSeconds: 0.001 });
    const { first } = pipeline.chain(["identity", { "single-segment": true }], { caps: SOUND_CAPS }, sink.element);
    const decoder = pipeline.make("uridecodebin", { uri, caps: "audio/x-raw", "expose-all-streams": false });
    HeldPad.watch(pipeline, decoder, async (pad) => {
      if (this.pad) return pad.letGo();
      this.pad = pad;
      await pad.ready;
      const elements = soundBranch(pipeline, first);
      await pipeline.startAdded(...elements.toReversed());
      pad.letGo(elements[0]);
    });
    pipeline.onMessage(({ name, fields }) => {
      if (name === "missing-plugin" && !/^(video|image|text|subtitle|meta)/.test(String(fields.detail)))
        this.lacksDecoder = true;
    });
    this.decoded = sink.samples();
    this.started = pipeline.play().catch(() => {});
  }

  /** Resolves when it can be read up to so many seconds. Rejects, once, if it breaks off before that. */
  async reach(seconds: number): Promise<void> {
    await this.started;
    while (!this.isComplete && (this.end ?? 0) < seconds * SAMPLE_RATE) {
      const { done, value } = await this.decoded.next();
      if (done) await this.complete();
      else this.store(value);
    }
  }

  read(first: number, count: number): Float32Array {
    const samples = new Float32Array(2 * count);
    const [skipped, position] = [Math.min(Math.max(-first, 0), count), Math.max(first, 0) + this.priming];
    readSync(this.file, samples, skipped * SAMPLE_BYTES, (count - skipped) * SAMPLE_BYTES, position * SAMPLE_BYTES);
    return samples;
  }

  close(): void {
    void this.pipeline.dispose();
    closeSync(this.file);
  }

  private store(sample: Sample): void {
    const stamped = Math.round((sample.time ?? 0) * SAMPLE_RATE);
    const position = this.end !== undefined && stamped - this.end < JOIN_WITHIN ? this.end : stamped;
    const bytes = sample.bytes();
    if (this.end === undefined) this.priming = primingOf(this.pad, bytes.length / SAMPLE_BYTES);
    writeSync(this.file, bytes, 0, bytes.length, position * SAMPLE_BYTES);
    this.end = position + bytes.length / SAMPLE_BYTES;
  }

  private async complete(): Promise<void> {
    this.isComplete = true;
    try {
      await this.pipeline.ended;
    } catch (error) {
      // This is how `decodebin` ends when it has thrown every stream away, as it does with a video that has no sound.
      const isSilent = error instanceof PipelineError && /DecodeBin/.test(error.elementType) && !this.lacksDecoder;
      if (!isSilent) throw error;
    } finally {
      void this.pipeline.dispose();
    }
  }
}
