import type { Programme } from "../programme.ts";
import { VIDEO_CODERS } from "./codecs.ts";
import { Encoder } from "./encoder.ts";
import { hardwareCoder } from "./hardware.ts";
import type { Profile } from "./profile.ts";

interface Share {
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
    const share = known && !known.encoder?.failed.aborted ? known : { starting: this.start(profile), users: 0 };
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

  private get running(): Encoder[] {
    return [...this.shares.values()].flatMap(({ encoder }) => encoder ?? []);
  }

  private async start(profile: Profile): Promise<Encoder> {
    const { programme } = this;
    const key = JSON.stringify(profile);
    // Not every chip pads to a constant rate, few code fields, and none tells.
    const needsSoftware = programme.stepped || profile.video.cbr || profile.video.interlaced;
    const hardware = needsSoftware || this.softwareOnly.has(key) ? undefined : await hardwareCoder(profile.video);
    if (!hardware)
      return Encoder.start(profile, VIDEO_CODERS[profile.video.codec](profile.video, !programme.stepped), programme);

    // A chip that passed its trial may still refuse this size, or have no session left.
    try {
      const encoder = await Encoder.start(profile, hardware, programme);
      encoder.failed.addEventListener("abort", () => this.softwareOnly.add(key));
      return encoder;
    } catch {
      this.softwareOnly.add(key);
      return this.start(profile);
    }
  }
}
