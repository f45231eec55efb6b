import type { Fault } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { configureDescendants, demuxerGaveUp, HeldPad, letDecodersFindRange } from "../../gst/hooks.ts";
import type { Message } from "../../gst/message.ts";
import { mendTsWrap } from "../../gst/ts-wrap.ts";
import type { Chips } from "./chips.ts";
import { DECODER_THREADS, type Decoder, type Kind, type Pads, type Site } from "./decoder.ts";
import type { Doubts } from "./doubts.ts";
import { faultOf, isDocument, missingDecoder, notMedia } from "./faults.ts";
import type { Origin } from "./origin.ts";
import { refusal } from "./refusal.ts";

/** Seconds for which a stream whose sound has no decoder may yet show a picture. */
const PICTURE_SECONDS = 10;

function kindOf(name: string): Kind | undefined {
  return (["video", "audio"] as const).find((kind) => name.startsWith(kind));
}

/** Has GStreamer demux and decode, with hardware where there is some. */
export class GstDecoder implements Decoder {
  readonly buffers = true;
  readonly awaitsSeek = false;
  readonly hasOwnRate = true;
  private readonly found = new Set<Kind>();
  private readonly undecodable: Partial<Record<Kind, { fault: Fault; codec: string }>> = {};

  /** With `doubts`, it gives up a file that another decoder would play more surely. */
  constructor(
    private readonly origin: Origin,
    private readonly chips: Chips,
    private readonly audioTrack?: number | string,
    private readonly doubts?: Doubts,
  ) {}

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
    const decoder = await this.origin.build?.(site);
    if (!decoder) throw notMedia(this.origin);
    HeldPad.watch(pipeline, decoder, (pad) => {
      const kind = kindOf(pad.caps?.name ?? pad.name);
      if (!kind || this.found.has(kind)) return pad.letGo();
      this.found.add(kind);
      take(kind, pad);
    });
    if (this.origin.pacing === "file") void this.watchDemuxer(site);
  }

  async check(pads: Pads): Promise<void> {
    this.doubts?.settle(pads);
    if (this.doubts && this.undecodable.audio && !pads.audio) throw this.undecodable.audio.fault;
    if (this.undecodable.video && !pads.video) throw this.undecodable.video.fault;
  }

  async extent(main: HeldPad): Promise<{ duration?: number } | undefined> {
    if (this.origin.pacing === "live") return undefined;
    const duration = await main.duration();
    return duration || this.origin.pacing === "file" || (await main.isBounded()) ? { duration } : undefined;
  }

  seek(main: HeldPad, seconds: number): Promise<boolean> {
    return main.seek(seconds);
  }

  /** GStreamer posts an error rather than end early. */
  async finish(): Promise<void> {}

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
