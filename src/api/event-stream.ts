import type { Writable } from "node:stream";
import type { WebkeyerEvent } from "../scene/event.ts";
import type { Service } from "../service/interface.ts";

const MOST_BUFFERED_BYTES = 256 * 1024;
/** Proxies close a connection that stays silent, and a reader can tell a dead one by it. */
const HEARTBEAT_MS = 15_000;

export interface EventSelection {
  afterId?: number;
  /** Whether any event about devices is wanted. */
  devices: boolean;
  wanted(event: WebkeyerEvent): boolean;
}

export function newestEventId(service: Pick<Service, "subscribe">): number {
  let newest = 0;
  const note = ({ id }: WebkeyerEvent): void => {
    newest = id;
  };
  const unsubscribe = service.subscribe(note, 0, { devices: false });
  unsubscribe();
  return newest;
}

/**
 * Writes server-sent events, and returns the way to stop. A slow reader has no queue of its own: it is left alone
 * until it has caught up, and then goes on from the service's backlog.
 */
export function streamEvents(service: Pick<Service, "subscribe">, to: Writable, selection: EventSelection): () => void {
  let { afterId } = selection;
  let behind = false;
  const send = (event: WebkeyerEvent): void => {
    if (behind) return;
    afterId = event.id;
    if (!selection.wanted(event)) return;
    to.write(`id: ${event.id}\nevent: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
    behind = to.writableLength > MOST_BUFFERED_BYTES;
  };
  let unsubscribe = service.subscribe(send, afterId, selection);
  to.on("drain", () => {
    if (!behind) return;
    unsubscribe();
    behind = false;
    unsubscribe = service.subscribe(send, afterId, selection);
  });
  const heartbeat = setInterval(() => behind || to.write(":\n\n"), HEARTBEAT_MS);
  return () => {
    clearInterval(heartbeat);
    unsubscribe();
  };
}
