import { Fault, messageOf } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import { makePipe } from "../../gst/descriptors.ts";
import type { HeldPad } from "../../gst/hooks.ts";
import { RawSource } from "../../gst/raw-source.ts";
import { frameStart } from "../../scene/clip.ts";
import type { Decoder, Kind, Site, Span } from "./decoder.ts";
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
  /** Its supply takes a second pipe, for `native/channel/caption-pipe.c`, and closes that too. */
  givesCaptions?: boolean;
  /** Writes the track into a pipe from `from` seconds on, and closes that. It rejects with the reason if it cannot. */
  supply(from: number, pipe: number, signal: AbortSignal, captions?: number): Promise<void>;
}

export interface RawClip {
  duration?: number;
  hasOwnRate?: boolean;
  tracks: RawTrack[];
  unplayed: string[];
}

/** A short loop is kept in memory, up to so many bytes, rather than start a decoder for every pass. */
const KEPT_BYTES = { video: 64 << 20, audio: 8 << 20 };

interface Supply {
  first: number;
  stop: AbortController;
  /** Resolves at its end, with the reason if it failed. */
  failure: Promise<string | undefined>;
}

function fitsInMemory({ tracks, duration = Infinity }: RawClip, { start, end = duration }: Span): boolean {
  const seconds = Math.min(end, duration) - start;
  return tracks.every(({ kind, rate, unitBytes }) => seconds * rate * unitBytes < KEPT_BYTES[kind]);
}

/** A track's way into the pipeline. It seeks by starting another supply. */
class Line {
  pad: HeldPad | undefined;
  readonly source: RawSource;
  private current: Supply | undefined;
  private readonly keptFrom: number | undefined;

  /** The pass that begins at the position `keeps` is kept, if it fits. */
  constructor(
    readonly track: RawTrack,
    readonly site: Site,
    keeps: number | undefined,
  ) {
    this.keptFrom = keeps === undefined ? undefined : this.numberAt(keeps);
    const bytes = keeps === undefined ? 0 : KEPT_BYTES[track.kind];
    this.source = new RawSource(site.pipeline, track.caps, { bytes, from: this.keptFrom ?? 0 });
    site.signal.addEventListener("abort", () => this.current?.stop.abort());
  }

  get failure(): Promise<string | undefined> | undefined {
    return this.current?.failure;
  }

  /** Whether it will go on to the track's end, which a kept pass may not. */
  get reachesEnd(): boolean {
    return this.current !== undefined || this.source.keptUntil === Infinity;
  }

  hasKept({ start, end = Infinity }: Span): boolean {
    return this.numberAt(start) === this.keptFrom && this.source.keptUntil >= this.numberAt(end);
  }

  isKeeping({ start }: Span): boolean {
    return this.numberAt(start) === this.keptFrom && this.current?.first === this.keptFrom;
  }

  /** Has the source give `span` from its start or its next seek on. Gives the way to end the former supply. */
  cue(span: Span): () => void {
    this.site.signal.throwIfAborted();
    const former = this.current;
    const first = this.numberAt(span.start);
    if (this.hasKept(span)) {
      this.current = undefined;
      this.source.readNext(undefined, first);
    } else {
      const [{ reader, writer }, stop] = [makePipe(), new AbortController()];
      const captions = this.track.givesCaptions ? makePipe() : undefined;
      const failure = this.track
        .supply(first / this.track.rate, writer, stop.signal, captions?.writer)
        .then(() => undefined, messageOf);
      this.current = { first, stop, failure };
      this.source.readNext(reader, first, captions?.reader);
    }
    return () => former?.stop.abort();
  }

  private numberAt(seconds: number): number {
    return Math.floor(seconds * this.track.rate + 1e-3);
  }
}

/** Plays a clip that ffmpeg or an image library decodes. */
export class RawDecoder implements Decoder {
  readonly buffers = false;
  private clip: RawClip = { tracks: [], unplayed: [] };
  private lines: Line[] = [];

  constructor(
    private readonly name: string,
    private readonly loop: Span | undefined,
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
    const { loop } = this;
    this.clip = await this.openClip(site);
    // Pictures that are repeated to make up a rate take no room.
    const mayFit = loop && (!this.hasOwnRate || fitsInMemory(this.clip, loop));
    const fps = this.clip.tracks.find(({ kind }) => kind === "video")?.rate;
    for (const track of this.clip.tracks) {
      site.signal.throwIfAborted();
      const line = new Line(track, site, mayFit ? frameStart(loop.start, fps) : undefined);
      this.lines.push(line);
      if (!this.awaitsSeek) line.cue({ start: 0 });
      line.pad = await line.source.hold();
      take(track.kind, line.pad);
    }
  }

  async check(): Promise<void> {
    await Promise.all(this.lines.map(({ pad }) => pad?.ready));
    if (this.awaitsSeek) return;
    for (const line of this.lines.filter(({ source }) => source.isEmpty))
      this.giveUp(line, (await line.failure) ?? "it is empty");
  }

  async extent(): Promise<{ duration?: number }> {
    return { duration: this.clip.duration };
  }

  runUpTo(position: number): number | undefined {
    return position > 0 ? 0 : undefined;
  }

  async seek(_main: HeldPad, span: Span): Promise<boolean> {
    for (const line of this.lines) {
      const endFormer = line.cue(span);
      if (this.awaitsSeek) void this.checkLater(line);
      await line.pad?.seek(span.start).finally(endFormer);
    }
    return true;
  }

  returnsAtOnce(span: Span): boolean {
    const fits = fitsInMemory(this.clip, span);
    return this.lines.every((line) => line.hasKept(span) || (fits && line.isKeeping(span)));
  }

  /** A decoder that gives up at damage has come to the end of a file that was cut short. One that was killed has not. */
  async finish(isCut: boolean): Promise<boolean> {
    for (const { failure: ending } of this.lines) {
      const failure = await (isCut && ending ? withDeadline(ending, 0, () => undefined) : ending);
      if (failure?.includes(" ended by ")) throw new Fault("unavailable", `${this.name}: ${failure}`);
    }
    return !isCut && this.lines.every(({ reachesEnd }) => reachesEnd);
  }

  /** The clip can do without any track but its first. */
  private giveUp(line: Line, cause: string): void {
    const why = `${line.track.name}: ${cause}`;
    if (line === this.lines[0]) throw refusal({ name: this.name }, `cannot be played: ${why}`);
    if (!this.unplayed.includes(why)) this.unplayed.push(why);
  }

  /** In place of `check`, for a track that was not tried from its start. */
  private async checkLater(line: Line): Promise<void> {
    const { failure: ending, site } = line;
    const failure = await ending;
    if (!failure || ending !== line.failure || site.signal.aborted || !line.source.isEmpty) return;
    try {
      if (!failure.includes(" ended by ")) this.giveUp(line, failure);
    } catch (error) {
      site.fail(Fault.from(error));
    }
  }
}
