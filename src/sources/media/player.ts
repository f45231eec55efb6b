import type { Cancel } from "../../base/clock.ts";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import { monotonicNow, sleep, systemClock } from "../../base/time.ts";
import { queueLiveTracks } from "../../gst/tracks.ts";
import { type ClipPlace, cueOf, endOf, type Transport } from "../../scene/clip.ts";
import type { MediaSource } from "../../scene/source.ts";
import type { LayerStatus, State } from "../../scene/status.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { Buffering } from "./buffering.ts";
import { ChipFailed } from "./chips.ts";
import { Cueing } from "./cueing.ts";
import type { Span } from "./decoder.ts";
import { DecoderChoice } from "./decoder-choice.ts";
import type { Decoding } from "./decoding.ts";
import { NextPass } from "./next-pass.ts";
import type { Origin } from "./origin.ts";
import { PlaceReports } from "./place-reports.ts";
import { Playhead } from "./playhead.ts";
import { TracksChanged } from "./receiver.ts";
import { refusal } from "./refusal.ts";
import { dryTracks, runWatchdog } from "./watchdog.ts";

/** A loop that is shorter than this many seconds leaves no time to open a spare, and is better kept in memory. */
const SHORT_LOOP = 0.5;

/** A file that has been seen to grow is given this long to grow again, before it counts as ended. */
const WRITER_SECONDS = 0.25;

type Settings = Partial<Transport & Pick<MediaSource, "type" | "cue" | "buffer" | "audioTrack" | "alpha">> & {
  joins?: ClipPlace;
};
/**
 * Where a pipeline takes a clip up: at its cue, where the playhead has got to, or after what is in the feed. A `sequel`
 * is the last, in a file that has grown.
 */
type Entry = "start" | "resume" | "next" | "sequel";

/** Plays an origin into its feed, through any number of pipelines. */
export class Player implements OpenSource {
  private readonly opened: Deferred<void> = deferred();
  private readonly onAir: Deferred<void> = deferred();
  private readonly allInFeed: Deferred<void> = deferred();
  private readonly playhead: Playhead;
  private readonly decoders: DecoderChoice;
  private readonly cueing: Cueing;
  private readonly nextPass: NextPass;
  private latest: { decoding: Decoding; hasGrown?(): boolean } | undefined;
  private flowing: Deferred<void> = deferred();
  private run = { stop: new AbortController(), stopped: Promise.resolve() };
  private state: State = "starting";
  private kind: "clip" | "endless" | undefined;
  private isOpen = false;
  private isOnAir = false;
  private visible = true;
  private isDrained = false;
  private reports: PlaceReports | undefined;
  private cancelEnd: Cancel | undefined;

  constructor(
    private readonly origin: Origin,
    private readonly source: Settings,
    private readonly context: SourceContext,
  ) {
    const playhead = new Playhead(context.feed, source, cueOf(source), source.joins);
    this.playhead = playhead;
    const loop = (): Span | undefined => (playhead.transport.loop ? playhead.points : undefined);
    const { audioTrack, start = 0, end = Infinity } = source;
    // A render cannot go back for the frames of a chip that fails, and must be the same on every machine.
    const chipMemory = context.stepped ? undefined : context.feed.chipMemory;
    this.decoders = new DecoderChoice(origin, { rate: context.rate, loop, audioTrack, chipMemory });
    const isNew = (): boolean => !this.isOpen;
    this.cueing = new Cueing(playhead, origin, context.rate, { isNew, isOnAir: () => this.isOnAir });
    this.nextPass = new NextPass(this.decoders, playhead, this.onAir.promise);
    if (source.loop && start > 0 && end - start < SHORT_LOOP) this.decoders.chooseExact();
  }

  get duration(): number | undefined {
    return this.playhead.duration;
  }

  get drained(): Promise<void> {
    return this.allInFeed.promise;
  }

  async open(): Promise<this> {
    const { feed, signal, stepped } = this.context;
    const { pacing, delay } = this.origin;
    feed.pace(stepped && pacing === "stream" ? "file" : pacing, delay);
    signal.throwIfAborted();
    signal.addEventListener("abort", () => {
      this.opened.reject(signal.reason);
      this.flowing.resolve();
      this.run.stop.abort();
      this.cancelEnd?.();
    });
    this.replaceRun((stop) => this.keepPlaying(stop));
    await this.opened.promise;
    return this;
  }

  started(instant: number): void {
    this.isOnAir = true;
    if (this.kind === "clip") this.playhead.begin(instant);
    this.onAir.resolve();
    this.report(instant);
    if (!this.visible) this.hide();
  }

  setTransport(transport: Transport, instant: number): void {
    if (this.kind !== "clip") return;
    const { playhead } = this;
    const hasMoved = playhead.change(transport, instant);
    const position = hasMoved && this.isDrained && !playhead.isCoasting ? playhead.following : undefined;
    if (position !== undefined) {
      const isSpent = playhead.isSpentAt(instant);
      if (isSpent) playhead.restart(position, 0, undefined);
      this.isDrained = false;
      this.replaceRun((stop) => this.keepPlaying(stop, isSpent ? "resume" : "next"));
    } else if (hasMoved) this.nextPass.plan(this.latest?.decoding);
    this.report(instant);
    if (position !== undefined && !this.visible) this.hide();
  }

  async setVisible(visible: boolean): Promise<void> {
    if (visible === this.visible) return this.flowing.promise;
    this.visible = visible;
    if (!visible) return this.hide();
    if (this.kind !== "clip" || !this.playhead.isCoasting) return;
    this.flowing = deferred();
    this.replaceRun((stop) => this.keepPlaying(stop));
    await this.flowing.promise;
  }

  status(): Omit<LayerStatus, "state"> {
    const { playhead, latest } = this;
    const dry = latest && this.kind === "endless" ? dryTracks(latest.decoding, this.context.feed) : [];
    const faults = [...(latest?.decoding.decoder.unplayed ?? []), ...dry];
    const unplayed = faults.length > 0 ? faults : undefined;
    if (playhead.duration && playhead.reach > playhead.duration && latest?.hasGrown?.())
      playhead.duration = playhead.reach;
    return { unplayed, ...this.decoders.status() };
  }

  /** A live source goes on decoding, since it could not otherwise be cut to before its next keyframe. */
  private hide(): void {
    if (this.kind !== "clip" || !this.isOnAir || this.context.stepped) return;
    if (this.state === "ended" && !this.playhead.isCoasting) return;
    this.playhead.coast();
    this.flowing.resolve();
    this.replaceRun(async () => {});
    this.report();
  }

  private replaceRun(work: (stop: AbortSignal) => Promise<void>): void {
    const stop = new AbortController();
    this.run.stop.abort();
    if (this.context.signal.aborted) return;
    this.run = { stop, stopped: this.run.stopped.then(() => (stop.signal.aborted ? undefined : work(stop.signal))) };
  }

  private async keepPlaying(stop: AbortSignal, first?: Entry): Promise<void> {
    const afresh = (): Entry => (this.kind === "clip" ? "resume" : "start");
    let opening = first;
    this.isDrained = false;
    stop.addEventListener("abort", () => this.nextPass.drop());
    await supervise({
      signal: stop,
      attempt: async () => {
        let entry = opening ?? afresh();
        opening = undefined;
        do {
          entry = await this.playOnce(stop, entry).catch((error) => {
            this.nextPass.drop();
            return error instanceof TracksChanged || error instanceof ChipFailed ? afresh() : Promise.reject(error);
          });
        } while (entry !== "next" || this.playhead.following !== undefined);
        this.nextPass.drop();
        this.isDrained = true;
        this.allInFeed.resolve();
        this.report();
      },
      onFailure: (fault) => {
        this.flowing.resolve();
        if (this.context.stepped || (fault.kind === "invalid" && !this.isOpen)) {
          this.opened.reject(fault);
          this.allInFeed.reject(fault);
          return false;
        }
        this.setState("retrying", fault.message);
      },
    });
  }

  /** One pipeline's life: as many passes as it can go back for in time. */
  private async playOnce(stop: AbortSignal, entry: Entry): Promise<Entry> {
    const { playhead, source, origin, context } = this;
    const hasGrown = origin.watchGrowth?.();
    const buffering = new Buffering((percent) => context.report({ type: "media.buffering", data: { percent } }));
    const position = entry === "next" || entry === "sequel" ? playhead.following : undefined;
    const attend = (each: Decoding): void => this.attend(each, buffering, stop);
    const opening =
      position === undefined
        ? this.decoders.open(attend, entry === "resume" || this.beginsLate)
        : this.nextPass.open(position, attend);
    const decoding = await opening.catch(async (error) =>
      Promise.reject((!(error instanceof TracksChanged) && (await origin.diagnose?.(stop))) || error),
    );
    this.latest = { decoding, hasGrown };
    try {
      if (source.buffer && origin.pacing === "stream" && decoding.decoder.buffers && entry === "start")
        await decoding.guard(buffering.filled);
      const extent = await decoding.extent();
      this.kind ??= extent ? "clip" : "endless";
      playhead.duration ??= extent?.duration;
      playhead.fps ??= decoding.fps;
      if (entry === "start" && this.kind === "clip") {
        if (this.beginsLate) await decoding.guard(this.measure(decoding));
        else if (!context.stepped) void this.measure(decoding);
      }
      if (!this.isOpen) this.checkPoints();
      if (this.kind === "endless") return await this.playEndless(decoding, buffering, extent !== undefined);
      if (entry === "next" || entry === "sequel") {
        // The points may have moved while it opened.
        if (position === undefined || position !== playhead.following) return "next";
        playhead.nextPass(decoding.position, decoding.decoder.runUpTo(decoding.position));
        // A paused feed may have no room for its first data, which is no sign of a hang.
        decoding.isFlowing = true;
        await this.fill(decoding);
      } else if (!(await this.cueing.takeUp(decoding, () => this.fill(decoding)))) return "resume";
      this.announce();
      return await this.playPasses(decoding, entry === "sequel", stop);
    } finally {
      await decoding.dispose();
    }
  }

  private async playPasses(decoding: Decoding, followsWriter: boolean, stop: AbortSignal): Promise<Entry> {
    const { playhead, origin } = this;
    const hasGrown = this.latest?.hasGrown;
    for (let waits = followsWriter; ; waits = false) {
      this.nextPass.plan(decoding);
      const isWhole = await decoding.drained(this.context.feed);
      if (waits && isWhole && !hasGrown?.()) await sleep(WRITER_SECONDS, stop);
      if (isWhole && this.isOnAir && hasGrown?.()) {
        playhead.finishPass(false);
        playhead.duration = undefined;
        this.decoders.chooseExact();
        return "sequel";
      }
      if (playhead.finishPass(isWhole).isBarren) throw refusal(origin, "has nothing that can be played after start");
      const { following: start, points } = playhead;
      if (start === undefined || !decoding.decoder.returnsAtOnce({ ...points, start })) return "next";
      playhead.nextPass(start, decoding.decoder.runUpTo(start));
      if (await decoding.seek({ ...points, start })) continue;
      playhead.cancelPass();
      return "next";
    }
  }

  private get beginsLate(): boolean {
    return this.playhead.isCoasting || cueOf(this.source) > 0;
  }

  private checkPoints(): void {
    const { source, origin, playhead } = this;
    const timed = (["start", "end", "cue", "paused"] as const).find((key) => source[key]);
    if (timed && this.kind === "endless") throw refusal(origin, `is live, and ${timed} is for clips`, timed);
    if (playhead.duration && (source.start ?? 0) >= playhead.duration)
      throw refusal(origin, `is only ${Number(playhead.duration.toFixed(3))} s long`, "start");
  }

  /** What follows a clip is timed by its length, long before its end is reached. */
  private async measure(decoding: Decoding): Promise<void> {
    const length = await this.decoders.measure(decoding).catch(() => undefined);
    if (!length) return;
    this.playhead.correctDuration(length);
    this.report();
  }

  private attend(decoding: Decoding, buffering: Buffering, stop: AbortSignal): void {
    const { feed, stepped } = this.context;
    stop.throwIfAborted();
    stop.addEventListener("abort", () => void decoding.dispose(), { signal: decoding.signal });
    buffering.follow(decoding.pipeline, Boolean(this.source.buffer));
    if (this.origin.pacing === "live") queueLiveTracks(decoding.pipeline, feed);
    if (!stepped) void runWatchdog(decoding, this.origin, feed, (why) => this.setState("retrying", why));
  }

  private fill(decoding: Decoding): Promise<boolean> {
    return decoding.fill(this.context, this.source.alpha);
  }

  private async playEndless(decoding: Decoding, buffering: Buffering, isOver: boolean): Promise<never> {
    const { feed } = this.context;
    if (!isOver) {
      decoding.pipeline.onMessage(({ name }) => name === "wk-tracks-changed" && decoding.fail(new TracksChanged()));
      feed.rejoin();
      if (await this.fill(decoding)) {
        // A live source's first picture is in the feed at once, but shows only after the delay.
        const { pacing, delay } = this.origin;
        if (pacing === "live")
          await decoding.guard(this.source.buffer ? buffering.fillFor(delay, decoding.signal) : sleep(delay));
        // It would otherwise grow stale while it waits off air.
        else if (!this.context.stepped) feed.start(monotonicNow());
        this.announce();
      }
      await decoding.drained(feed);
    }
    throw new Fault("unavailable", `${this.origin.name}: the sender ended the stream`);
  }

  private announce(): void {
    if (this.state === "retrying") this.setState("live");
    const { context } = this;
    // An animated image has no place that anyone asks for.
    if (this.kind === "clip" && this.source.type === "media" && !context.stepped && !context.signal.aborted)
      this.reports ??= new PlaceReports(this.playhead, cueOf(this.source), context, () => ({
        waitsForData: this.origin.pacing !== "file" || this.state === "retrying",
        isDrained: this.isDrained,
      }));
    this.isOpen = true;
    this.report();
    this.opened.resolve();
    this.flowing.resolve();
  }

  /** Tells of the clip's place, and of its end once that has been shown. */
  private report(instant = 0): void {
    const { playhead, context } = this;
    context.feed.clearAtEnd = this.isDrained && playhead.transport.onEnd === "clear";
    if (!this.reports || context.signal.aborted) return;
    this.reports.tell(instant);
    this.cancelEnd?.();
    if (!this.isOnAir) return;
    const from = Math.max(instant, monotonicNow());
    const end = endOf(playhead.placeAt(from));
    if (this.state === "ended" && (end ?? Infinity) > from) this.setState("live");
    if (end === undefined || this.state === "ended" || !(this.isDrained || playhead.isCoasting)) return;
    this.cancelEnd = systemClock.after(end - monotonicNow(), () => this.setState("ended"));
  }

  private setState(state: State, error?: string): void {
    this.state = state;
    this.context.report({ type: "input.state", data: { state, error } });
  }
}
