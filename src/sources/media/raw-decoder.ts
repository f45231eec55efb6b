import { closeSync } from "node:fs";
import { Fault, messageOf } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { makePipe } from "../../gst/descriptors.ts";
import type { HeldPad } from "../../gst/hooks.ts";
import { RawSource } from "../../gst/raw-source.ts";
import type { Decoder, Kind, Site } from "./decoder.ts";
import { refusal } from "./refusal.ts";

/** A track that something outside GStreamer decodes. */
export interface RawTrack {
  kind: Kind;
  /** Fit for a message. */
  name: string;
  caps: string;
  /** Pictures or samples a second. */
  rate: number;
  /** The most bytes that one of them takes. */
  unitBytes: number;
  /** Writes the track into a pipe from `from` seconds on, and closes that. It rejects with the reason if it cannot. */
  supply(from: number, pipe: number, signal: AbortSignal): Promise<void>;
}

export interface RawClip {
  duration?: number;
  hasOwnRate?: boolean;
  tracks: RawTrack[];
  unplayed: string[];
}

/** A short loop is kept in memory, up to so many bytes, rather than start a decoder for every pass. */
const KEPT_BYTES = { video: 64 << 20, audio: 8 << 20 };
/** For another loop, the next pass's decoder is started this many seconds before it is needed. */
const HEAD_START = 4;

interface Supply {
  pipe: number;
  stop: AbortController;
  /** Resolves at its end, with the reason if it failed. */
  failure: Promise<string | undefined>;
}

/** A track's way into the pipeline. It seeks by starting another supply. */
class Line {
  pad: HeldPad | undefined;
  readonly source: RawSource;
  private current: Supply | undefined;
  private spare: Supply | undefined;

  constructor(
    readonly track: RawTrack,
    private readonly site: Site,
    private readonly loop: { duration?: number } | undefined,
  ) {
    this.source = new RawSource(site.pipeline, track.caps, loop ? KEPT_BYTES[track.kind] : 0);
    site.signal.addEventListener("abort", () => {
      this.current?.stop.abort();
      this.dropSpare();
    });
  }

  get failure(): Promise<string | undefined> | undefined {
    return this.current?.failure;
  }

  /** Has the source go on from `seconds` at its start or its next seek. Gives the way to end the former supply. */
  cue(seconds: number): () => void {
    this.site.signal.throwIfAborted();
    const former = this.current;
    const first = Math.floor(seconds * this.track.rate + 1e-6);
    if (first === 0 && this.source.hasKeptPass) {
      this.current = undefined;
      this.dropSpare();
    } else {
      this.current = (first === 0 && this.spare) || this.start(first / this.track.rate);
      if (this.current === this.spare) this.spare = undefined;
      const { kind, rate, unitBytes } = this.track;
      const duration = this.loop?.duration;
      const willBeKept = first === 0 && duration !== undefined && duration * rate * unitBytes < KEPT_BYTES[kind];
      if (this.loop && !willBeKept) void this.prepareNextPass((duration ?? 0) - seconds, this.current.stop.signal);
    }
    this.source.readNext(this.current?.pipe, first);
    return () => former?.stop.abort();
  }

  private start(from: number): Supply {
    const { reader, writer } = makePipe();
    const stop = new AbortController();
    const failure = this.track.supply(from, writer, stop.signal).then(() => undefined, messageOf);
    return { pipe: reader, stop, failure };
  }

  private async prepareNextPass(remaining: number, stop: AbortSignal): Promise<void> {
    // Not at once, when this pass's decoder is itself starting.
    await sleep(Math.max(remaining - HEAD_START, remaining / 4), stop);
    try {
      if (!stop.aborted && !this.site.signal.aborted) this.spare ??= this.start(0);
    } catch (error) {
      this.site.fail(Fault.from(error));
    }
  }

  private dropSpare(): void {
    this.spare?.stop.abort();
    if (this.spare) closeSync(this.spare.pipe);
    this.spare = undefined;
  }
}

/** Plays a clip that ffmpeg or an image library decodes. */
export class RawDecoder implements Decoder {
  readonly buffers = false;
  private clip: RawClip = { tracks: [], unplayed: [] };
  private lines: Line[] = [];

  constructor(
    private readonly name: string,
    private readonly loop: boolean,
    readonly awaitsSeek: boolean,
    private readonly openClip: (site: Site) => Promise<RawClip>,
  ) {}

  get unplayed(): string[] {
    return this.clip.unplayed;
  }

  get hasOwnRate(): boolean {
    return this.clip.hasOwnRate ?? false;
  }

  async build(site: Site, take: (kind: Kind, pad: HeldPad) => void): Promise<void> {
    this.clip = await this.openClip(site);
    for (const track of this.clip.tracks) {
      site.signal.throwIfAborted();
      const line = new Line(track, site, this.loop ? this.clip : undefined);
      this.lines.push(line);
      if (!this.awaitsSeek) line.cue(0);
      line.pad = await line.source.hold();
      take(track.kind, line.pad);
    }
  }

  async check(): Promise<void> {
    await Promise.all(this.lines.map(({ pad }) => pad?.ready));
    if (this.awaitsSeek) return;
    for (const line of this.lines.filter(({ source }) => source.isEmpty)) {
      const why = `${line.track.name}: ${(await line.failure) ?? "it is empty"}`;
      if (line === this.lines[0]) throw refusal({ name: this.name }, `cannot be played: ${why}`);
      this.unplayed.push(why);
    }
  }

  async extent(): Promise<{ duration?: number }> {
    return { duration: this.clip.duration };
  }

  async seek(_main: HeldPad, seconds: number): Promise<boolean> {
    for (const line of this.lines) {
      const endFormer = line.cue(seconds);
      await line.pad?.seek(seconds).finally(endFormer);
    }
    return true;
  }

  /** A decoder that gives up at damage has come to the end of a file that was cut short. One that was killed has not. */
  async finish(): Promise<void> {
    for (const line of this.lines) {
      const failure = await line.failure;
      if (failure?.includes(" ended by ")) throw new Fault("unavailable", `${this.name}: ${failure}`);
    }
  }
}
