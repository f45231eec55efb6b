import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import { monotonicNow, sleep } from "../../base/time.ts";
import type { MediaSource } from "../../scene/source.ts";
import type { LayerStatus, State } from "../../scene/status.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { Buffering } from "./buffering.ts";
import { Decoding } from "./decoding.ts";
import type { Origin } from "./origin.ts";
import { Playhead } from "./playhead.ts";
import { refusal } from "./refusal.ts";
import { runWatchdog } from "./watchdog.ts";

/** Seconds allowed for a seek, when a hidden clip is shown again. A slower one is made up for by decoding fast. */
const SEEK_SECONDS = 0.05;
/** A clip that is shown again after its end is decoded from this long before it, to find its last picture. */
const TAIL_SECONDS = 0.2;

type Settings = Partial<Pick<MediaSource, "loop" | "onEnd" | "buffer">> & { startAt?: number };

/** Plays an origin into its feed, through any number of pipelines. */
export class Player implements OpenSource {
  private readonly opened: Deferred<void> = deferred();
  private readonly onAir: Deferred<void> = deferred();
  private readonly allInFeed: Deferred<void> = deferred();
  private readonly playhead: Playhead;
  private flowing: Deferred<void> = deferred();
  private run = { stop: new AbortController(), stopped: Promise.resolve() };
  private state: State = "starting";
  private kind: "clip" | "endless" | undefined;
  private isOpen = false;
  private isOnAir = false;
  private visible = true;

  constructor(
    private readonly origin: Origin,
    private readonly source: Settings,
    private readonly context: SourceContext,
  ) {
    this.playhead = new Playhead(context.feed, source.loop ?? false);
    this.playhead.cue = source.startAt ?? 0;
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
    if (this.kind !== "clip") return {};
    const rounded = (seconds: number): number => Math.round(seconds * 1000) / 1000;
    const { duration } = this.playhead;
    return { position: rounded(this.playhead.positionAt(monotonicNow())), duration: duration && rounded(duration) };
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
        let outcome = await this.playOnce(stop, this.kind === "clip");
        while (outcome === "reopen") outcome = await this.playOnce(stop, false);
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

  /** One pipeline's life. A loop that cannot seek asks for another. */
  private async playOnce(stop: AbortSignal, resuming: boolean): Promise<"ended" | "reopen"> {
    stop.throwIfAborted();
    const decoding = new Decoding(this.origin);
    const close = (): void => void decoding.dispose();
    stop.addEventListener("abort", close);
    try {
      const { feed, report, stepped } = this.context;
      const buffering = new Buffering((percent) => report({ type: "media.buffering", data: { percent } }));
      buffering.follow(decoding.pipeline, Boolean(this.source.buffer));
      if (!stepped) void runWatchdog(decoding, this.origin, feed, (why) => this.setState("retrying", why));
      await decoding.open();
      if (this.source.buffer && this.origin.pacing === "stream" && !resuming) await decoding.guard(buffering.filled);
      const extent = await decoding.extent();
      this.kind ??= extent ? "clip" : "endless";
      this.playhead.duration ??= extent?.duration;
      if (this.kind === "endless") return await this.playEndless(decoding, buffering, extent !== undefined);
      if (resuming || this.playhead.cue > 0) await this.resume(decoding);
      else if (!(await decoding.fill(this.context))) throw refusal(this.origin, "has nothing that can be played");
      this.announce();
      for (;;) {
        await decoding.drained();
        if (!this.source.loop) return "ended";
        this.playhead.nextPass();
        if (!(await decoding.seek(0))) return "reopen";
      }
    } finally {
      stop.removeEventListener("abort", close);
      await decoding.dispose();
    }
  }

  private async playEndless(decoding: Decoding, buffering: Buffering, isOver: boolean): Promise<never> {
    const { feed } = this.context;
    if (!isOver) {
      feed.rejoin();
      if (await decoding.fill(this.context)) {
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

  /** A hidden clip goes on from where the clock has got to, and one that broke off from where it did. */
  private async resume(decoding: Decoding): Promise<void> {
    const { playhead, source, context } = this;
    const due = monotonicNow() + SEEK_SECONDS;
    const latest = source.loop || !playhead.duration ? Number.POSITIVE_INFINITY : playhead.duration - TAIL_SECONDS;
    const wanted = playhead.positionAt(due);
    let position = Math.max(0, Math.min(wanted, latest));
    const instant = due - (wanted - position);
    if (position > 0 && !(await decoding.seek(position))) position = 0;
    context.feed.reset();
    if (!(await decoding.fill(context)) && source.loop) {
      position = 0;
      await decoding.seek(0);
    }
    if (!this.isOnAir) {
      playhead.cue = position;
      return;
    }
    playhead.resume(position, playhead.isCoasting ? instant : monotonicNow());
    await sleep(instant - monotonicNow());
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
