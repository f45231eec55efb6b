import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { sleep, withDeadline } from "../../base/time.ts";
import type { Element } from "../../gst/element.ts";
import { type Feed, hasAlpha } from "../../gst/feed.ts";
import type { HeldPad } from "../../gst/hooks.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { framesPerSecond, parseFrameRate } from "../../scene/frame-rate.ts";
import type { MediaSource } from "../../scene/source.ts";
import { pictureBranch, soundBranch, type Target } from "../branches.ts";
import { saysPremultiplied } from "./alpha-flag.ts";
import type { Decoder, Kind, Pads, Site, Span } from "./decoder.ts";
import type { Origin } from "./origin.ts";

/** Seconds that the first of picture and sound waits for the other, which otherwise joins when it comes. */
const PARTNER_SECONDS = 1;

/** A seek may land far from a keyframe, and sound is there long before the picture. */
const PICTURE_SECONDS = 10;

/** One pipeline in which a decoder makes an origin's picture and sound. It runs once: after a fault, dispose of it. */
export class Decoding implements Site {
  readonly pipeline = new Pipeline();
  readonly pads: Pads = {};
  /** Whether data has reached the feed. */
  isFlowing = false;
  /** Where its data begins. */
  position = 0;
  private readonly disposal = new AbortController();
  private readonly played: Deferred<void> = deferred();
  private readonly firstData: Deferred<void> = deferred();
  private readonly pictureFound: Deferred<void> = deferred();
  private readonly waiting = new Set<(fault: Fault) => void>();
  private readonly closing: Promise<void>[] = [];
  private passEnd: Deferred<void> = deferred();
  private onPad: ((kind: Kind, pad: HeldPad) => void) | undefined;
  private fault: Fault | undefined;

  constructor(
    private readonly origin: Origin,
    readonly decoder: Decoder,
  ) {
    this.pipeline.onMessage(({ type }) => type === "eos" && this.passEnd.resolve());
  }

  get signal(): AbortSignal {
    return this.disposal.signal;
  }

  get playing(): Promise<void> {
    return this.played.promise;
  }

  /** Resolves when decoded data waits, and `pads` says what there is. */
  async open(): Promise<void> {
    await this.guard(this.decoder.build(this, (kind, pad) => this.take(kind, pad)));
    await this.guard(this.pipeline.play());
    this.played.resolve();
    await this.guard(this.firstData.promise);
    if (!this.origin.streamsAtOnce) await this.within(PARTNER_SECONDS, this.pictureFound.promise);
    await this.guard(this.decoder.check(this.pads));
    await this.within(PICTURE_SECONDS, this.pads.video?.ready);
    await this.within(PARTNER_SECONDS, this.pads.audio?.ready);
  }

  /** Nothing for a stream with no end. A clip's duration is not always known. */
  extent(): Promise<{ duration?: number } | undefined> {
    return this.guard(this.decoder.extent(this.mainPad));
  }

  /** The picture's rate, unless that varies. */
  get fps(): number | undefined {
    const rate = parseFrameRate(String(this.pads.video?.caps?.fields.framerate));
    return rate && framesPerSecond(rate);
  }

  async seek(span: Span): Promise<boolean> {
    this.passEnd = deferred();
    const isDone = await this.guard(this.decoder.seek(this.mainPad, span));
    if (isDone) this.position = span.start;
    return isDone;
  }

  /** Lets the data go into the feed. Resolves when the first of it is there, or with `false` if there was none. */
  async fill(target: Target, alpha?: MediaSource["alpha"]): Promise<boolean> {
    const { feed } = target;
    const first = feed.watch(this.pipeline);
    // Every sink is in the pipeline before any data moves, or one stream's end could pass for the whole clip's.
    this.onPad = (kind, pad) => {
      const sink = this.pipeline.add(kind === "video" ? feed.pictureSink() : feed.soundSink());
      this.guard(pad.ready)
        .then(() => this.guard(this.isPremultiplied(pad, alpha)))
        .then((premultiplied) =>
          this.connect(kind, pad, sink.set({ premultiplied, "by-pts": this.decoder.goesByPts }), target),
        )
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

  /** Resolves when the last of a pass is in the feed, with whether that is the file's end. */
  async drained(feed: Feed): Promise<boolean> {
    await this.guard(this.passEnd.promise);
    return this.guard(this.decoder.finish(feed.cutAfter !== undefined));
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

  readonly closeAfter = (work: Promise<void>): void => {
    this.closing.push(work);
  };

  async dispose(): Promise<void> {
    this.fail(new Fault("unavailable", "the source was closed"));
    this.disposal.abort(this.fault);
    await Promise.all([this.pipeline.dispose(), ...this.closing]);
  }

  private get mainPad(): HeldPad {
    return (this.pads.video ?? this.pads.audio) as HeldPad;
  }

  private within(seconds: number, work: Promise<void> | undefined): Promise<void> {
    return withDeadline(this.guard(work), seconds, () => {});
  }

  private take(kind: Kind, pad: HeldPad): void {
    this.pads[kind] = pad;
    if (kind === "video") this.pictureFound.resolve();
    void pad.ready.then(() => this.firstData.resolve());
    this.onPad?.(kind, pad);
  }

  private async connect(kind: Kind, pad: HeldPad, sink: Element, target: Target): Promise<void> {
    const needs = { caps: pad.caps, orientation: pad.tag("image-orientation"), zoom: this.origin.zoom };
    const elements =
      kind === "video" ? pictureBranch(this.pipeline, sink, target, needs) : soundBranch(this.pipeline, sink);
    await this.pipeline.startAdded(...elements.toReversed());
    if (!this.fault) pad.letGo(elements[0]);
  }

  private async isPremultiplied({ caps }: HeldPad, alpha: MediaSource["alpha"]): Promise<boolean> {
    if (!caps || !hasAlpha(caps)) return false;
    if (alpha) return alpha === "premultiplied";
    const file = this.origin.openFile?.(this);
    return (await file?.then((opened) => opened && saysPremultiplied(opened)).catch(() => false)) ?? false;
  }
}
