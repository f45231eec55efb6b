import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import { queueLiveTracks } from "../../gst/tracks.ts";
import type { MediaSource } from "../../scene/source.ts";
import type { LayerStatus, State } from "../../scene/status.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { Buffering } from "./buffering.ts";
import { ChipFailed } from "./chips.ts";
import { DecoderChoice } from "./decoder-choice.ts";
import type { Decoding } from "./decoding.ts";
import type { Origin } from "./origin.ts";
import { Playhead } from "./playhead.ts";
import { TracksChanged } from "./receiver.ts";
import { refusal } from "./refusal.ts";
import { dryTracks, runWatchdog } from "./watchdog.ts";

/** Seconds allowed for a seek, when a hidden clip is shown again. A slower one is made up for by decoding fast. */
const SEEK_SECONDS = 0.05;
/** One that is later than this is made again, further ahead, since the feed gives up on a clip that is far behind. */
const MADE_UP_SECONDS = 1;
/** A clip that is shown again after its end is decoded from this long before it, to find its last picture. */
const TAIL_SECONDS = 0.2;

/** A file that has been seen to grow is given this long to grow again, before it counts as ended. */
const WRITER_SECONDS = 0.25;

type Settings = Partial<Pick<MediaSource, "loop" | "onEnd" | "buffer" | "audioTrack" | "alpha">> & { startAt?: number };
/** Where a pipeline takes a clip up: at its cue, where the playhead has got to, or where the feed's data ends. */
type Entry = "start" | "resume" | "sequel";

/** Plays an origin into its feed, through any number of pipelines. */
export class Player implements OpenSource {
  private readonly opened: Deferred<void> = deferred();
  private readonly onAir: Deferred<void> = deferred();
  private readonly allInFeed: Deferred<void> = deferred();
  private readonly playhead: Playhead;
  private readonly decoders: DecoderChoice;
  private latest: { decoding: Decoding; hasGrown?(): boolean } | undefined;
  private flowing: Deferred<void> = deferred();
  private run = { stop: new AbortController(), stopped: Promise.resolve() };
  private state: State = "starting";
  private kind: "clip" | "endless" | undefined;
  private isOpen = false;
  private isOnAir = false;
  private visible = true;
  private seekSeconds = SEEK_SECONDS;

  constructor(
    private readonly origin: Origin,
    private readonly source: Settings,
    private readonly context: SourceContext,
  ) {
    this.playhead = new Playhead(context.feed, source.loop ?? false);
    this.playhead.cue = source.startAt ?? 0;
    const { loop, audioTrack } = source;
    // A render cannot go back for the frames of a chip that fails, and must be the same on every machine.
    const chipMemory = context.stepped ? undefined : context.feed.chipMemory;
    this.decoders = new DecoderChoice(origin, { rate: context.rate, loop, audioTrack, chipMemory });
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
    });
    this.replaceRun((stop) => this.keepPlaying(stop));
    await this.opened.promise;
    return this;
  }

  started(): void {
    this.isOnAir = true;
    this.onAir.resolve();
    if (!this.visible) this.hide();
  }

  async setVisible(visible: boolean): Promise<void> {
    if (visible === this.visible) return this.flowing.promise;
    this.visible = visible;
    if (!visible) return this.hide();
    if (!this.playhead.isCoasting) return;
    this.flowing = deferred();
    this.replaceRun((stop) => this.keepPlaying(stop));
    await this.flowing.promise;
  }

  status(): Omit<LayerStatus, "state"> {
    const { playhead, latest } = this;
    const dry = latest && this.kind === "endless" ? dryTracks(latest.decoding, this.context.feed) : [];
    const faults = [...(latest?.decoding.decoder.unplayed ?? []), ...dry];
    const unplayed = faults.length > 0 ? faults : undefined;
    if (this.kind !== "clip") return { unplayed, ...this.decoders.status() };
    if (playhead.duration && playhead.reach > playhead.duration && latest?.hasGrown?.())
      playhead.duration = playhead.reach;
    const rounded = (seconds: number): number => Math.round(seconds * 1000) / 1000;
    const { duration } = playhead;
    return {
      position: rounded(playhead.positionAt(monotonicNow())),
      duration: duration && rounded(duration),
      unplayed,
      ...this.decoders.status(),
    };
  }

  /** A live source goes on decoding, since it could not otherwise be cut to before its next keyframe. */
  private hide(): void {
    if (this.kind !== "clip" || !this.isOnAir || this.context.stepped) return;
    if (this.state === "ended" && !this.playhead.isCoasting) return;
    this.playhead.coast();
    this.flowing.resolve();
    this.replaceRun(async (stop) => (this.source.loop ? undefined : this.reportEnd(stop)));
  }

  private replaceRun(work: (stop: AbortSignal) => Promise<void>): void {
    const stop = new AbortController();
    this.run.stop.abort();
    if (this.context.signal.aborted) return;
    this.run = { stop, stopped: this.run.stopped.then(() => (stop.signal.aborted ? undefined : work(stop.signal))) };
  }

  private async keepPlaying(stop: AbortSignal): Promise<void> {
    await supervise({
      signal: stop,
      attempt: async () => {
        const afresh = (): Entry => (this.kind === "clip" ? "resume" : "start");
        let entry: Entry | "ended" = afresh();
        while (entry !== "ended")
          entry = await this.playOnce(stop, entry).catch((error) =>
            error instanceof TracksChanged || error instanceof ChipFailed ? afresh() : Promise.reject(error),
          );
        this.context.feed.clearAtEnd = this.source.onEnd === "clear";
        this.allInFeed.resolve();
        void this.onAir.promise.then(() => this.reportEnd(stop));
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

  /** One pipeline's life. A loop that cannot seek asks for another, and so does a file that has grown. */
  private async playOnce(stop: AbortSignal, entry: Entry): Promise<Entry | "ended"> {
    const { playhead, source, origin, context } = this;
    const hasGrown = origin.watchGrowth?.();
    const buffering = new Buffering((percent) => context.report({ type: "media.buffering", data: { percent } }));
    const decoding = await this.decoders
      .open((each) => this.attend(each, buffering, stop), entry !== "start")
      .catch(async (error) =>
        Promise.reject((!(error instanceof TracksChanged) && (await origin.diagnose?.(stop))) || error),
      );
    this.latest = { decoding, hasGrown };
    try {
      if (source.buffer && origin.pacing === "stream" && decoding.decoder.buffers && entry !== "resume")
        await decoding.guard(buffering.filled);
      const extent = await decoding.extent();
      this.kind ??= extent ? "clip" : "endless";
      playhead.duration ??= extent?.duration;
      if (this.kind === "endless") return await this.playEndless(decoding, buffering, extent !== undefined);
      if (entry === "sequel") await ((await decoding.seek(playhead.cue)) ? this.fill(decoding) : this.resume(decoding));
      else if (entry === "resume" || playhead.cue > 0) {
        if (!(await this.resume(decoding))) return "resume";
      } else if (!(await this.fill(decoding))) throw refusal(origin, "has nothing that can be played");
      this.announce();
      for (let isSequel = entry === "sequel"; ; isSequel = false) {
        await decoding.drained();
        if (isSequel && !hasGrown?.()) await sleep(WRITER_SECONDS, stop);
        if (this.isOnAir && hasGrown?.()) {
          playhead.carryOn();
          this.decoders.chooseExact();
          return "sequel";
        }
        if (!source.loop) return "ended";
        playhead.nextPass();
        if (!(await decoding.seek(0))) return "start";
      }
    } finally {
      await decoding.dispose();
    }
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
        this.announce();
      }
      await decoding.drained();
    }
    throw new Fault("unavailable", `${this.origin.name}: the sender ended the stream`);
  }

  /** A hidden clip goes on from where the clock has got to, and one that broke off from where it did. False if too late. */
  private async resume(decoding: Decoding): Promise<boolean> {
    const { playhead, source, context } = this;
    const due = monotonicNow() + this.seekSeconds;
    const latest = source.loop || !playhead.duration ? Number.POSITIVE_INFINITY : playhead.duration - TAIL_SECONDS;
    const wanted = playhead.positionAt(due);
    let position = Math.max(0, Math.min(wanted, latest));
    const instant = due - (wanted - position);
    if ((position > 0 || decoding.decoder.awaitsSeek) && !(await decoding.seek(position))) position = 0;
    context.feed.reset();
    if (!(await this.fill(decoding)) && source.loop) {
      position = 0;
      await decoding.seek(0);
    }
    if (!this.isOnAir) {
      playhead.cue = position;
      return true;
    }
    const late = monotonicNow() - due;
    const isTooLate = playhead.isCoasting && wanted < latest && late > MADE_UP_SECONDS;
    this.seekSeconds = isTooLate ? this.seekSeconds + late : SEEK_SECONDS;
    if (isTooLate) return false;
    playhead.resume(position, playhead.isCoasting ? instant : monotonicNow());
    await sleep(instant - monotonicNow());
    return true;
  }

  private announce(): void {
    if (this.state === "retrying") this.setState("live");
    this.isOpen = true;
    this.opened.resolve();
    this.flowing.resolve();
  }

  private async reportEnd(stop: AbortSignal): Promise<void> {
    const { endsAt } = this.playhead;
    if (endsAt === undefined || this.context.stepped) return;
    await sleep(endsAt - monotonicNow(), stop);
    if (!stop.aborted && this.state !== "ended") this.setState("ended");
  }

  private setState(state: State, error?: string): void {
    this.state = state;
    this.context.report({ type: "input.state", data: { state, error } });
  }
}
