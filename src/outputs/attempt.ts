import { withDeadline } from "../base/time.ts";
import type { IceSettings } from "../gateway/protocol.ts";
import type { TapSettings } from "../gst/fan.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { OutputStatus } from "../scene/status.ts";
import { Branch } from "./branch.ts";
import type { CommonStart } from "./common-start.ts";
import type { Encoder } from "./encoding/encoder.ts";
import type { Encoders, Lease } from "./encoding/encoders.ts";
import { type Carrier, type Encoding, profileOf } from "./encoding/profile.ts";
import { rawQueueLimit } from "./picture.ts";
import type { OutputEvent, Programme } from "./programme.ts";
import type { Splicer } from "./splices/splicer.ts";

const QUEUE_SECONDS = 4;
const QUEUE_BYTES = 128e6;
const DISPOSE_WITHIN = 0.5;

export interface Surroundings {
  programme: Programme;
  encoders: Encoders;
  commonStart: CommonStart;
  splicer: Splicer;
  folder: string;
  ice?: IceSettings;
  report(event: OutputEvent): void;
  /** Says that the output is on air. */
  live(): void;
}

/** One try at running an output. It gives a kind of output what it needs, and clears all of it away afterwards. */
export class Attempt {
  /** What `status` shows of this attempt. */
  readonly shown: Pick<OutputStatus, "path" | "encoder" | "preset"> = {};
  /** Set by an output that can be split. */
  split?: () => Promise<void>;
  private readonly closer = new AbortController();
  private readonly branches = new Set<Branch>();
  private readonly siblings: Attempt[] = [];
  private readonly past = { dropped: 0, bytes: 0 };
  private lease?: Lease;
  private timing: Pick<TapSettings, "continues" | "early"> = {};
  private attached = false;

  /** One that is `inStep` begins on one frame with others like it, and has the channel's time stamps where it can. */
  constructor(
    readonly around: Surroundings,
    private readonly inStep = false,
  ) {}

  get programme(): Programme {
    return this.around.programme;
  }

  /** Frames a second in its branches: half of the channel's, where those are sent as fields. */
  get fps(): number {
    return framesPerSecond(this.programme.rate) / (this.encoder?.profile.video.interlaced ? 2 : 1);
  }

  /** Aborts when the output must end, and its branches are being closed. */
  get closing(): AbortSignal {
    return this.closer.signal;
  }

  get encoder(): Encoder | undefined {
    return this.lease?.encoder;
  }

  /** Frames waiting, the most that may, and the totals so far. */
  get queue(): { level: number; limit: number; dropped: number; bytes: number } {
    const queue = { level: 0, limit: this.queueLimit, ...this.past };
    const parts = [...[...this.branches].map(({ tap }) => tap), ...this.siblings.map((sibling) => sibling.queue)];
    for (const part of parts) {
      queue.level = Math.max(queue.level, part.level);
      queue.dropped += part.dropped;
      queue.bytes += part.bytes;
    }
    return queue;
  }

  /** For a further encoding of the same output. It is counted, closed and cleared away with this one. */
  sibling(): Attempt {
    this.closing.throwIfAborted();
    const sibling = new Attempt(this.around, this.inStep);
    this.siblings.push(sibling);
    sibling.closing.addEventListener("abort", () => this.closing.aborted || this.close());
    return sibling;
  }

  /** Finds or starts the encoder for these settings. Branches made after this carry its streams. */
  async encode(encoding: Encoding, carrier: Carrier): Promise<Encoder> {
    const profile = profileOf(encoding, carrier, this.programme);
    this.closing.throwIfAborted();
    this.lease = await this.around.encoders.lease(profile);
    const { encoder } = this.lease;
    this.timing = carrier.startsAtZero ? { early: true } : { continues: this.inStep };
    this.shown.encoder = encoder.name;
    if (profile.video.preset === "auto" && encoder.profile.video.preset !== "auto")
      this.shown.preset = encoder.profile.video.preset;
    encoder.failed.throwIfAborted();
    encoder.failed.addEventListener("abort", this.close);
    return encoder;
  }

  branch(settings: Omit<TapSettings, "limit" | "lossless"> = {}): Branch {
    this.closing.throwIfAborted();
    const branch = new Branch({
      ...this.timing,
      ...settings,
      limit: this.queueLimit,
      lossless: this.programme.stepped,
    });
    this.branches.add(branch);
    branch.pipeline.onMessage(({ name }) => {
      if (name !== "wk-overrun" && name !== "wk-underrun") return;
      const { level, limit, dropped } = this.queue;
      const data = { level: this.seconds(level), limit: this.seconds(limit), dropped };
      this.around.report({ type: name === "wk-overrun" ? "queue.overrun" : "queue.underrun", data });
    });
    return branch;
  }

  /** Starts the flow into a branch. Off the clock that is all it takes to be live, as no frame is made before. */
  attach({ tap }: Branch): void {
    const joins = this.inStep && !this.attached && !this.programme.stepped && !tap.waitsToStart;
    if (joins) tap.startFrom(this.around.commonStart.join());
    this.attached = true;
    (this.encoder ?? this.programme).fan.attach(tap);
    if (this.programme.stepped) this.around.live();
  }

  /** Attaches a branch, and is live from its first picture. */
  async send(branch: Branch): Promise<void> {
    this.attach(branch);
    if (await branch.started) this.around.live();
  }

  /** Seconds since the channel started, at a branch's first picture. */
  runningTimeOf({ tap }: Branch): number {
    return tap.origin;
  }

  seconds(frames: number): number {
    return Math.round((1000 * frames) / this.fps) / 1000;
  }

  /** Asks every branch to end. */
  readonly close = (): void => {
    this.closer.abort();
    for (const branch of this.branches) void branch.close();
    for (const sibling of this.siblings) if (!sibling.closing.aborted) sibling.close();
  };

  async discard(branch: Branch): Promise<void> {
    if (this.branches.delete(branch)) {
      this.past.dropped += branch.tap.dropped;
      this.past.bytes += branch.tap.bytes;
    }
    await branch.dispose();
  }

  async dispose(): Promise<void> {
    this.closer.abort();
    const disposals = Promise.all([
      ...[...this.branches].map((branch) => this.discard(branch)),
      ...this.siblings.map((sibling) => sibling.dispose()),
    ]);
    this.encoder?.failed.removeEventListener("abort", this.close);
    this.lease?.release();
    await withDeadline(disposals, DISPOSE_WITHIN, () => {});
  }

  private get queueLimit(): number {
    const video = this.encoder?.profile.video;
    if (!video) return rawQueueLimit(this.programme);
    const frameBytes = video.codec === "prores" ? video.width * video.height : ((video.bitrate ?? 0) * 125) / this.fps;
    return Math.ceil(Math.min(QUEUE_SECONDS * this.fps, QUEUE_BYTES / frameBytes));
  }
}
