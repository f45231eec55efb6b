import { type Deferred, deferred } from "../../base/deferred.ts";
import { sleep } from "../../base/time.ts";
import type { DecoderChoice } from "./decoder-choice.ts";
import type { Decoding } from "./decoding.ts";
import type { Playhead } from "./playhead.ts";

/** A spare is opened this many seconds before it is needed. */
const HEAD_START = 5;

type Attend = (decoding: Decoding) => void;

/**
 * A second decoding, which waits at the position where a clip's next pass begins. Getting there from a keyframe, or
 * starting ffmpeg, takes longer than the few pictures in the feed last.
 */
class Spare {
  private readonly ending = new AbortController();
  private readonly taken: Deferred<void> = deferred();
  private readonly ready: Promise<Decoding>;
  private latest: Decoding | undefined;
  private attend: Attend | undefined;

  /** It is opened when `wait` is over, or when it is taken. */
  constructor(
    readonly position: number,
    wait: (signal: AbortSignal) => Promise<void>,
    open: (attend: Attend) => Promise<Decoding>,
  ) {
    const { signal } = this.ending;
    this.ready = Promise.race([wait(signal), this.taken.promise]).then(() => {
      signal.throwIfAborted();
      return open((decoding) => {
        signal.throwIfAborted();
        this.latest = decoding;
        this.attend?.(decoding);
      });
    });
    this.ready.catch(() => {});
  }

  /** `attend` is given each decoding that is tried, the one that is under way too. */
  take(attend: Attend): Promise<Decoding> {
    this.attend = attend;
    this.taken.resolve();
    try {
      if (this.latest) attend(this.latest);
    } catch {
      this.drop();
    }
    return this.ready.finally(() => this.ending.abort());
  }

  drop(): void {
    this.ending.abort();
    void this.latest?.dispose();
  }
}

/** Has a decoding ready for a clip's next pass, where the one in use cannot go back in time. */
export class NextPass {
  private spare: Spare | undefined;

  constructor(
    private readonly decoders: DecoderChoice,
    private readonly playhead: Playhead,
    private readonly onAir: Promise<void>,
  ) {}

  /** Call it when a pass begins, and when the points move. */
  plan(current: Decoding | undefined): void {
    this.drop();
    const { playhead } = this;
    const { following: start, points } = playhead;
    if (start === undefined || !current || playhead.isCoasting) return;
    if (!current.signal.aborted && current.decoder.returnsAtOnce({ ...points, start })) return;
    const wait = async (signal: AbortSignal): Promise<void> => {
      await this.onAir;
      const remaining = (playhead.out ?? 0) - playhead.reach;
      // Not at once, when this pass's decoder is itself starting.
      await sleep(Math.max(remaining - HEAD_START, remaining / 8), signal);
    };
    this.spare = new Spare(start, wait, (attend) => this.openAt(start, attend));
  }

  open(position: number, attend: Attend): Promise<Decoding> {
    if (this.spare?.position !== position) this.drop();
    const { spare } = this;
    this.spare = undefined;
    return spare ? spare.take(attend) : this.openAt(position, attend);
  }

  drop(): void {
    this.spare?.drop();
    this.spare = undefined;
  }

  private async openAt(start: number, attend: Attend): Promise<Decoding> {
    const decoding = await this.decoders.open(attend, start > 0);
    try {
      if (start > 0) await decoding.seek({ start });
      return decoding;
    } catch (error) {
      await decoding.dispose();
      throw error;
    }
  }
}
