import { availableParallelism } from "node:os";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { sleep, withDeadline } from "../../base/time.ts";
import type { Element } from "../../gst/element.ts";
import { configureDescendants, demuxerGaveUp, HeldPad, letDecodersFindRange } from "../../gst/hooks.ts";
import type { Message } from "../../gst/message.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { pictureBranch, soundBranch, type Target } from "../branches.ts";
import { faultOf, isDocument, missingDecoder, notMedia } from "./faults.ts";
import type { Origin, Site } from "./origin.ts";
import { refusal } from "./refusal.ts";

const KINDS = ["video", "audio"] as const;
type Kind = (typeof KINDS)[number];

function kindOf(name: string): Kind | undefined {
  return KINDS.find((kind) => name.startsWith(kind));
}

/** Each decoding thread holds a frame, and libav would start one for every core. One core is left for the encoder. */
const DECODER_THREADS = Math.max(1, Math.min(availableParallelism() - 1, 4));
/** Seconds that the first of picture and sound waits for the other, which otherwise joins when it comes. */
const PARTNER_SECONDS = 1;

/** A seek may land far from a keyframe, and sound is there long before the picture. */
const PICTURE_SECONDS = 10;

/** One pipeline that decodes an origin's first picture and first sound. It runs once: after a fault, dispose of it. */
export class Decoding implements Site {
  readonly pipeline = new Pipeline();
  readonly pads: Partial<Record<Kind, HeldPad>> = {};
  /** Whether data has reached the feed. */
  isFlowing = false;
  private readonly disposal = new AbortController();
  private readonly firstData: Deferred<void> = deferred();
  private readonly pictureFound: Deferred<void> = deferred();
  private readonly undecodable: Partial<Record<Kind, Fault>> = {};
  private readonly waiting = new Set<(fault: Fault) => void>();
  private passEnd: Deferred<void> = deferred();
  private onPad: ((kind: Kind, pad: HeldPad) => void) | undefined;
  private fault: Fault | undefined;

  constructor(private readonly origin: Origin) {
    this.pipeline.onMessage((message) => this.receive(message));
  }

  get signal(): AbortSignal {
    return this.disposal.signal;
  }

  /** Resolves when decoded data waits, and `pads` says what there is. */
  async open(): Promise<void> {
    const threads = { "avdec_*": { "max-threads": DECODER_THREADS }, "vp?dec": { threads: DECODER_THREADS } };
    configureDescendants(this.pipeline, threads);
    letDecodersFindRange(this.pipeline);
    const decoder = await this.guard(this.origin.build(this));
    HeldPad.watch(this.pipeline, decoder, (pad) => this.take(pad));
    await this.guard(this.pipeline.play());
    await this.guard(this.origin.pacing === "file" ? this.firstDataOfFile() : this.firstData.promise);
    if (!this.origin.streamsAtOnce) await this.within(PARTNER_SECONDS, this.pictureFound.promise);
    for (const kind of KINDS) if (this.undecodable[kind] && !this.pads[kind]) throw this.undecodable[kind];
    await this.within(PICTURE_SECONDS, this.pads.video?.ready);
    await this.within(PARTNER_SECONDS, this.pads.audio?.ready);
  }

  /** Nothing for a stream with no end. A clip's duration is not always known. */
  async extent(): Promise<{ duration?: number } | undefined> {
    if (this.origin.pacing === "live") return undefined;
    const duration = await this.guard(this.mainPad.duration());
    const ends = duration || this.origin.pacing === "file" || (await this.guard(this.mainPad.isBounded()));
    return ends ? { duration } : undefined;
  }

  seek(seconds: number): Promise<boolean> {
    this.passEnd = deferred();
    return this.guard(this.mainPad.seek(seconds));
  }

  /** Lets the data go into the feed. Resolves when the first of it is there, or with `false` if there was none. */
  async fill(target: Target): Promise<boolean> {
    const { feed } = target;
    const first = feed.watch(this.pipeline);
    // Every sink is in the pipeline before any data moves, or one stream's end could pass for the whole clip's.
    this.onPad = (kind, pad) => {
      const sink = this.pipeline.add(kind === "video" ? feed.pictureSink() : feed.soundSink());
      this.guard(pad.ready)
        .then(() => this.connect(kind, pad, sink, target))
        .catch((error) => this.fail(Fault.from(error)));
    };
    for (const [kind, pad] of Object.entries(this.pads)) this.onPad(kind as Kind, pad);
    const end = this.passEnd.promise;
    const any = Promise.race([first.picture, first.sound]);
    if (!(await this.guard(Promise.race([any.then(() => true), end.then(() => sleep(0))])))) return false;
    this.isFlowing = true;
    if (this.pads.video) await this.within(PICTURE_SECONDS, Promise.race([first.picture, end]));
    if (this.pads.audio) await this.within(PARTNER_SECONDS, Promise.race([first.sound, end]));
    return true;
  }

  /** Resolves when the last of the data is in the feed. */
  drained(): Promise<void> {
    return this.guard(this.passEnd.promise);
  }

  /** Settles as `work` does, unless this fails first. `Promise.race` would leak a little with each pass of a loop. */
  guard<T>(work: Promise<T> | T): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.fault) reject(this.fault);
      this.waiting.add(reject);
      Promise.resolve(work)
        .then(resolve, reject)
        .finally(() => this.waiting.delete(reject));
    });
  }

  readonly fail = (fault: Fault): void => {
    this.fault ??= fault;
    for (const reject of this.waiting) reject(this.fault);
  };

  dispose(): Promise<void> {
    this.fail(new Fault("unavailable", "the source was closed"));
    this.disposal.abort();
    return this.pipeline.dispose();
  }

  private get mainPad(): HeldPad {
    return (this.pads.video ?? this.pads.audio) as HeldPad;
  }

  private async firstDataOfFile(): Promise<void> {
    const arrived = this.firstData.promise.then(() => true);
    while (!(await withDeadline(this.guard(arrived), 0.25, () => false))) {
      if (demuxerGaveUp(this.pipeline)) throw refusal(this.origin, "cannot be played: it is damaged or incomplete");
    }
  }

  private within(seconds: number, work: Promise<void> | undefined): Promise<void> {
    return withDeadline(this.guard(work), seconds, () => {});
  }

  private take(pad: HeldPad): void {
    const kind = kindOf(pad.caps?.name ?? pad.name);
    if (!kind || this.pads[kind]) {
      pad.letGo();
      return;
    }
    this.pads[kind] = pad;
    if (kind === "video") this.pictureFound.resolve();
    void pad.ready.then(() => this.firstData.resolve());
    this.onPad?.(kind, pad);
  }

  private async connect(kind: Kind, pad: HeldPad, sink: Element, target: Target): Promise<void> {
    const needs = { caps: pad.caps, orientation: pad.tag("image-orientation"), zoom: this.origin.zoom };
    const elements =
      kind === "video" ? pictureBranch(this.pipeline, sink, target, needs) : soundBranch(this.pipeline, sink, pad.caps);
    await this.pipeline.startAdded(...elements.toReversed());
    if (!this.fault) pad.letGo(elements[0]);
  }

  private receive(message: Message): void {
    if (message.type === "eos") this.passEnd.resolve();
    if (message.type === "error")
      this.fail(this.undecodable.video ?? this.undecodable.audio ?? faultOf(message, this.origin));
    if (isDocument(message) && !this.origin.streamsAtOnce) this.fail(notMedia(this.origin));
    const kind = message.name === "missing-plugin" ? kindOf(String(message.fields.detail)) : undefined;
    if (!kind) return;
    this.undecodable[kind] = missingDecoder(message, this.origin);
    // A file's other tracks are tried too, and one of them may do.
    if (!this.origin.streamsAtOnce) this.fail(this.undecodable[kind]);
  }
}
