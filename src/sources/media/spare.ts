import { type Deferred, deferred } from "../../base/deferred.ts";
import type { Decoding } from "./decoding.ts";

export type Attend = (decoding: Decoding) => void;

/**
 * A second decoding, which waits at the position where a clip's next pass begins. Getting there from a keyframe, or
 * starting ffmpeg, takes longer than the few pictures in the feed last.
 */
export class Spare {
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
