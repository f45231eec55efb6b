import type { Fault } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { configureDescendants, demuxerGaveUp, HeldPad, letDecodersFindRange } from "../../gst/hooks.ts";
import type { Message } from "../../gst/message.ts";
import { mendTsWrap } from "../../gst/ts-wrap.ts";
import type { Chips } from "./chips.ts";
import { DECODER_THREADS, type Decoder, type Kind, type Pads, type Site, type Span } from "./decoder.ts";
import type { Doubts } from "./doubts.ts";
import { faultOf, isDocument, missingDecoder, notMedia } from "./faults.ts";
import type { Origin } from "./origin.ts";
import { refusal } from "./refusal.ts";

/** Seconds for which a stream whose sound has no decoder may yet show a picture. */
const PICTURE_SECONDS = 10;

/** A seek aims this many seconds early, since sound may lie before its keyframe, and its first packet decodes wrongly. */
const SOUND_RUN_UP = 0.1;

function kindOf(name: string): Kind | undefined {
  return (["video", "audio"] as const).find((kind) => name.startsWith(kind));
}

/** Has GStreamer demux and decode, with hardware where there is some. */
export class GstDecoder implements Decoder {
  readonly buffers = true;
  readonly awaitsSeek = false;
  readonly hasOwnRate = true;
  private pads: Pads = {};
  private hasSought = false;
  private readonly found = new Set<Kind>();
  private readonly undecodable: Partial<Record<Kind, { fault: Fault; codec: string }>> = {};

  /** With `doubts`, it gives up a file that another decoder would play more surely. */
  constructor(
    private readonly origin: Origin,
    private readonly chips: Chips,
    private readonly audioTrack?: number | string,
    private readonly doubts?: Doubts,
  ) {}

  /** matroskademux 1.22 moves its zero when it meets a track that begins earlier, so its running times shift with a seek. */
  get goesByPts(): boolean {
    return /matroska|webm/.test(this.doubts?.container ?? "");
  }

  get unplayed(): string[] {
    if (this.found.has("audio")) return [];
    const track = `sound track ${this.audioTrack ?? 0}`;
    if (this.undecodable.audio) return [`${track} (${this.undecodable.audio.codec}): there is no decoder for it`];
    return this.audioTrack === undefined ? [] : [`${track}: the stream has no such track`];
  }

  async build(site: Site, take: (kind: Kind, pad: HeldPad) => void): Promise<void> {
    const { pipeline } = site;
    const threads = { "avdec_*": { "max-threads": DECODER_THREADS }, "vp?dec": { threads: DECODER_THREADS } };
    configureDescendants(pipeline, threads);
    letDecodersFindRange(pipeline);
    mendTsWrap(pipeline);
    this.chips.attend(site);
    this.doubts?.watch(site);
    pipeline.onMessage((message) => this.receive(message, site));
    const decoders = await this.origin.build?.(site);
    if (!decoders) throw notMedia(this.origin);
    const onPad = (pad: HeldPad): void => {
      const kind = kindOf(pad.caps?.name ?? pad.name);
      if (!kind || this.found.has(kind)) return void pad.letGo();
      this.found.add(kind);
      take(kind, pad);
    };
    for (const decoder of [decoders].flat()) HeldPad.watch(pipeline, decoder, onPad);
    if (this.origin.pacing === "file") void this.watchDemuxer(site);
  }

  async check(pads: Pads): Promise<void> {
    this.pads = pads;
    this.doubts?.settle(pads);
    if (this.doubts && this.undecodable.audio && !pads.audio) throw this.undecodable.audio.fault;
    if (this.undecodable.video && !pads.video) throw this.undecodable.video.fault;
  }

  async extent(main: HeldPad): Promise<{ duration?: number } | undefined> {
    if (this.origin.pacing === "live") return undefined;
    const stated = await main.duration();
    // These state the time of their end.
    const before = this.goesByPts ? this.first.pts : this.doubts?.container === "video/quicktime" ? this.first.time : 0;
    const duration = stated && stated > before ? stated - before : stated;
    return duration || this.origin.pacing === "file" || (await main.isBounded()) ? { duration } : undefined;
  }

  runUpTo(position: number): number | undefined {
    if (this.goesByPts) return this.first.pts + position;
    return position > 0 || this.hasSought ? this.first.time + position - this.aimFor(position) : undefined;
  }

  seek(main: HeldPad, { start }: Span): Promise<boolean> {
    this.hasSought ||= start > 0;
    return main.seek(this.aimFor(start));
  }

  /** A file begins with a keyframe. */
  returnsAtOnce({ start }: Span): boolean {
    return start === 0;
  }

  /** GStreamer posts an error rather than end early. */
  async finish(isCut: boolean): Promise<boolean> {
    return !isCut;
  }

  /** The times of position 0. */
  private get first(): HeldPad["first"] {
    return (this.pads.video ?? this.pads.audio)?.first ?? { time: 0, pts: 0 };
  }

  private aimFor(position: number): number {
    return position && Math.max(0, this.first.time + position - (this.pads.audio ? SOUND_RUN_UP : 0));
  }

  private async watchDemuxer({ pipeline, signal, fail }: Site): Promise<void> {
    for (;;) {
      await sleep(0.25, signal);
      if (signal.aborted || this.found.size > 0) return;
      if (demuxerGaveUp(pipeline)) fail(refusal(this.origin, "cannot be played: it is damaged or incomplete"));
    }
  }

  private receive(message: Message, { fail, signal }: Site): void {
    const { origin, undecodable } = this;
    const missing = undecodable.video ?? (this.found.size === 0 ? undecodable.audio : undefined);
    if (message.type === "error") fail(missing?.fault ?? faultOf(message, origin));
    if (isDocument(message) && !origin.streamsAtOnce) fail(notMedia(origin));
    const kind = message.name === "missing-plugin" ? kindOf(String(message.fields.detail)) : undefined;
    if (!kind) return;
    const fault = missingDecoder(message, origin);
    undecodable[kind] = { fault, codec: String(message.fields.detail).replace(/,.*/s, "") };
    // A file's other tracks are tried too, and one of them may do.
    if (origin.streamsAtOnce) return;
    if (kind === "video") fail(fault);
    else void sleep(PICTURE_SECONDS, signal).then(() => this.found.size === 0 && fail(fault));
  }
}
