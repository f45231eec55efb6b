import { once } from "node:events";
import type { Socket } from "node:net";
import type { Context, Target } from "./command.ts";
import { LineSplitter } from "./lines.ts";
import { parseRequest, type Request } from "./request.ts";

const MOST_PENDING = 128;
/** Any web page can make a browser send HTTP to a loopback port, with commands in its body. */
const HTTP_REQUEST = /^[\w-]+ \S+ HTTP\/\d/i;
const TLS_HANDSHAKE = "\x16";

interface Pending {
  target?: Target;
  done: Promise<unknown>;
  sent: Promise<void>;
}

function overlap(a?: Target, b?: Target): boolean {
  return !!a && a.channel === b?.channel && (a.layer === undefined || b.layer === undefined || a.layer === b.layer);
}

/** Commands for one layer run in order, while a page that takes a second to load holds up no other layer. */
class Dispatcher {
  private readonly pending = new Set<Pending>();
  private lastInTurn: Promise<unknown> = Promise.resolve();

  constructor(private readonly socket: Socket) {}

  start({ id, target, run }: Request): void {
    const earlier = [...this.pending].filter((other) => overlap(other.target, target));
    const reply = Promise.all(earlier.map(({ done }) => done)).then(run);
    const turn = id === undefined ? this.lastInTurn : undefined;
    const sent = Promise.all([reply, turn]).then(([text]) => {
      if (this.socket.writable) this.socket.write(text);
      this.pending.delete(entry);
    });
    const entry = { target, done: reply, sent };
    if (id === undefined) this.lastInTurn = sent;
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

/** Serves one controller until it leaves. It rejects, with the reason, when the connection must be dropped. */
export async function converse(context: Context, socket: Socket): Promise<void> {
  const splitter = new LineSplitter();
  const dispatcher = new Dispatcher(socket);
  reading: for await (const text of socket.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
    for (const received of splitter.push(text)) {
      if (received === undefined) throw new Error("it sent a line that is too long");
      // Some .NET controllers begin with a byte-order mark.
      const line = received.replace(/^\ufeff/, "");
      if (HTTP_REQUEST.test(line) || line.startsWith(TLS_HANDSHAKE)) throw new Error("it speaks HTTP, not AMCP");
      if (/^\s*BYE\s*$/i.test(line)) break reading;
      if (line.trim()) dispatcher.start(parseRequest(context, line));
      await dispatcher.room();
    }
  }
  await dispatcher.finished();
  socket.destroySoon();
}
