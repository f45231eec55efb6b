import { monotonicNow } from "../../base/time.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import { PRESETS, type Preset } from "../../scene/output.ts";
import type { Programme } from "../programme.ts";
import { bestPreset, costOf, fasterThan, type Job, pixelSeconds } from "./auto-preset.ts";
import { VIDEO_CODERS } from "./codecs.ts";
import { Encoder } from "./encoder.ts";
import { hardwareCoder } from "./hardware.ts";
import type { Profile } from "./profile.ts";

/** Seconds of overload after which `preset: auto` gives way. */
const OVERLOAD_BORNE = 10;

interface Share {
  job: Job;
  starting: Promise<Encoder>;
  encoder?: Encoder;
  users: number;
}

export interface Lease {
  encoder: Encoder;
  release(): void;
}

/** A channel's encoders: one for each profile, for as long as an output uses it. */
export class Encoders {
  private readonly shares = new Map<string, Share>();
  private readonly softwareOnly = new Set<string>();
  /** The presets that `auto` has had to fall back to. */
  private readonly eased = new Map<string, Preset>();
  private keptUpAt = monotonicNow();
  private droppedByStopped = 0;

  constructor(private readonly programme: Programme) {}

  /** Raw frames that an encoder was too slow for. */
  get dropped(): number {
    return this.running.reduce((sum, { tap }) => sum + tap.dropped, this.droppedByStopped);
  }

  get backlog(): number {
    return Math.max(0, ...this.running.map(({ tap }) => tap.level));
  }

  async lease(profile: Profile): Promise<Lease> {
    const key = JSON.stringify(profile);
    const known = this.shares.get(key);
    const share = known && !known.encoder?.failed.aborted ? known : this.open(profile);
    this.shares.set(key, share);
    share.users++;
    const release = (): void => {
      if (--share.users > 0) return;
      if (this.shares.get(key) === share) this.shares.delete(key);
      this.droppedByStopped += share.encoder?.tap.dropped ?? 0;
      void share.encoder?.stop();
    };
    try {
      share.encoder = await share.starting;
      return { encoder: share.encoder, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Hears again and again whether the machine keeps up. If not for long, the dearest `auto` takes a faster preset. */
  noteLoad(overloaded: boolean): void {
    if (!overloaded) this.keptUpAt = monotonicNow();
    if (monotonicNow() - this.keptUpAt < OVERLOAD_BORNE) return;
    this.keptUpAt = monotonicNow();
    const [dearest] = [...this.shares]
      .filter(([, { job }]) => job.video.preset === "auto" && job.preset && job.preset !== "ultrafast")
      .sort(([, a], [, b]) => costOf(b.job) - costOf(a.job));
    if (!dearest) return;
    const [key, { job, encoder }] = dearest;
    const faster = fasterThan(job.preset as Preset);
    this.eased.set(key, faster);
    encoder?.giveUp(`changes from the preset ${job.preset} to ${faster}, because the machine is overloaded`);
  }

  private get running(): Encoder[] {
    return [...this.shares.values()].flatMap(({ encoder }) => encoder ?? []);
  }

  private open(profile: Profile): Share {
    const { video } = profile;
    const fps = framesPerSecond(this.programme.rate) / (video.interlaced ? 2 : 1);
    const job: Job = { video, fps, preset: video.preset === "auto" ? undefined : (video.preset ?? "ultrafast") };
    return { job, starting: this.start(profile, job), users: 0 };
  }

  /** Outputs that start together are weighed together, so that the first does not take it all. */
  private async choosePreset(key: string, job: Job): Promise<Preset> {
    const speed = await pixelSeconds();
    const others = [...this.shares.values()].map((share) => share.job).filter((other) => other !== job);
    const best = bestPreset([job, ...others], speed);
    const most = this.eased.get(key) ?? best;
    job.preset ??= PRESETS.indexOf(most) < PRESETS.indexOf(best) ? most : best;
    return job.preset;
  }

  private async start(asked: Profile, job: Job): Promise<Encoder> {
    const { programme } = this;
    const key = JSON.stringify(asked);
    const isAuto = asked.video.preset === "auto" && !programme.stepped && ["h264", "h265"].includes(asked.video.codec);
    const chosen = isAuto ? await this.choosePreset(key, job) : undefined;
    const profile = chosen ? { ...asked, video: { ...asked.video, preset: chosen } } : asked;
    // A chip does better than software's two fastest presets.
    const forChip =
      chosen === "ultrafast" || chosen === "superfast" ? { ...asked.video, preset: undefined } : profile.video;
    // Not every chip pads to a constant rate or keeps to a short buffer, few code fields, and none tells.
    const needsSoftware =
      programme.stepped || profile.video.shortBuffer || profile.video.interlaced || profile.video.bFrames > 0;
    const hardware = needsSoftware || this.softwareOnly.has(key) ? undefined : await hardwareCoder(forChip);
    if (!hardware)
      return Encoder.start(profile, VIDEO_CODERS[profile.video.codec](profile.video, !programme.stepped), programme);

    // A chip that passed its trial may still refuse this size, or have no session left.
    try {
      const encoder = await Encoder.start({ ...profile, video: forChip }, hardware, programme);
      job.preset = "ultrafast";
      encoder.failed.addEventListener("abort", () => this.softwareOnly.add(key));
      return encoder;
    } catch {
      this.softwareOnly.add(key);
      return this.start(asked, job);
    }
  }
}
