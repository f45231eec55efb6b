import { once } from "node:events";
import type { Socket } from "node:net";
import { deferred } from "../../base/deferred.ts";
import type { Target } from "./request.ts";

const MOST_PENDING = 128;

/** A command or a batch. */
export interface Job {
  targets: Target[];
  /** As in `paceOf`. */
  pace?: string;
  /** Whether its reply has an id, and so need not wait for earlier ones. */
  outOfTurn: boolean;
  /** Gives the whole reply, and never rejects. */
  run(onWritten: () => void): Promise<string>;
}

interface Pending {
  job: Job;
  written: Promise<void>;
  done: Promise<unknown>;
  sent: Promise<void>;
}

function overlap(a: Target, b: Target): boolean {
  return a.channel === b.channel && (a.layer === undefined || b.layer === undefined || a.layer === b.layer);
}

/** Commands for one layer run in order, while a page that takes a second to load holds up no other layer. */
export class Dispatcher {
  private readonly pending = new Set<Pending>();
  private lastInTurn: Promise<unknown> = Promise.resolve();

  constructor(private readonly socket: Socket) {}

  start(job: Job): void {
    const earlier = [...this.pending]
      .filter((other) => other.job.targets.some((a) => job.targets.some((b) => overlap(a, b))))
      // Controllers send PLAY and then FILL, and the clip must not be seen full size in between.
      .map((other) => (job.pace === (other.job.pace ?? "") ? other.written : other.done));
    const written = deferred<void>();
    const done = Promise.all(earlier)
      .then(() => job.run(written.resolve))
      .finally(written.resolve);
    const sent = Promise.all([done, job.outOfTurn ? undefined : this.lastInTurn]).then(([text]) => {
      if (this.socket.writable) this.socket.write(text);
      this.pending.delete(entry);
    });
    const entry = { job, written: written.promise, done, sent };
    if (!job.outOfTurn) this.lastInTurn = sent;
    this.pending.add(entry);
  }

  /** A client that floods, or does not read its replies, is not read from either. */
  async room(): Promise<void> {
    while (this.pending.size >= MOST_PENDING) await Promise.race([...this.pending].map(({ sent }) => sent));
    if (!this.socket.writableNeedDrain) return;
    const waited = new AbortController();
    const events = ["drain", "close"].map((name) => once(this.socket, name, { signal: waited.signal }));
    await Promise.race(events).finally(() => waited.abort());
  }

  async finished(): Promise<void> {
    await Promise.all([...this.pending].map(({ sent }) => sent));
  }
}
