import type { Mixers } from "../../../compositor/mixers.ts";
import type { Element } from "../../../gst/element.ts";
import { bufferOf } from "../../../gst/sample.ts";
import type { Excerpt, Played, Span } from "../../../render/in-page/stepped/sound/span.ts";
import { cut, READS_AHEAD_SECONDS, type Samples, Voice } from "../../../render/in-page/stepped/sound/voice.ts";
import { SAMPLE_RATE, SOUND_CAPS } from "./track.ts";
import { type SoundHost, Tracks } from "./tracks.ts";

/** Two sums for one instant differ by a hair, so the rounding turns where no frame or millisecond lies. */
function sampleAt(seconds: number): number {
  return Math.floor(seconds * SAMPLE_RATE + 0.513);
}

function samplesOf({ sampleRate, first: offset, base64 }: Excerpt): Samples {
  const samples = new Float32Array(new Uint8Array(Buffer.from(base64, "base64")).buffer);
  return { sampleRate, read: (first, count) => cut(samples, offset, first, count) };
}

/** Turns what a page says that it played into sound, and gives that to the channel's mixer, a frame at a time. */
export class Soundtrack {
  private readonly tracks: Tracks;
  private voices = new Map<number, Voice>();

  static async start(mixers: Mixers, host: SoundHost): Promise<Soundtrack> {
    const caps = `${SOUND_CAPS},channel-mask=(bitmask)3`;
    const source = mixers.pipeline.make("appsrc", { caps, format: "time", "max-bytes": 0 });
    await mixers.addSound(source);
    return new Soundtrack(source, mixers.clock.fps, host);
  }

  private constructor(
    private readonly source: Element,
    private readonly fps: number,
    private readonly host: SoundHost,
  ) {
    this.tracks = new Tracks(host);
  }

  /** Takes what each of the page's documents played on its way to `frame` from the one before. */
  async addUpTo(frame: number, documents: Played[]): Promise<void> {
    for (const what of documents.flatMap(({ leftOut }) => leftOut)) this.host.leaveOut(what);
    if (frame === 0) return;
    const began = (frame - 1) / this.fps;
    const first = sampleAt(began);
    const mix = new Float32Array(2 * (sampleAt(frame / this.fps) - first));
    const indexOf = (milliseconds: number): number => 2 * Math.max(0, sampleAt(began + milliseconds / 1000) - first);
    const voices = new Map<number, Voice>();
    for (const span of documents.flatMap(({ spans }) => spans)) {
      const { player } = span;
      const voice = voices.get(player) ?? this.voices.get(player) ?? new Voice(SAMPLE_RATE);
      voices.set(player, voice);
      const samples = await this.samplesFor(span);
      if (samples) voice.play(samples, span, mix.subarray(indexOf(span.start), indexOf(span.end)));
    }
    this.voices = voices;
    const buffer = bufferOf(new Uint8Array(mix.buffer), first / SAMPLE_RATE);
    this.source.emit("push-buffer", buffer);
    buffer.release();
  }

  end(): void {
    this.source.emit("end-of-stream");
  }

  close(): void {
    this.tracks.close();
  }

  private async samplesFor({ source, position, start, end, rate }: Span): Promise<Samples | undefined> {
    if (typeof source !== "string") return samplesOf(source);
    return this.tracks.upTo(source, position + (rate * (end - start)) / 1000 + READS_AHEAD_SECONDS);
  }
}
