import type { EventType, WebkeyerEvent } from "../scene/event.ts";
import { type Send, WebkeyerError } from "./transport.ts";

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5000;
/** The service writes at least every 15 s, so a connection this quiet is dead. */
const LONGEST_SILENCE_MS = 45_000;

export interface EventOptions<Type extends EventType = EventType> {
  channel?: string | string[];
  layer?: string | string[];
  type?: Type | Type[];
  /** Starts after the event with this id; 0 replays the backlog. By default only new events come. */
  after?: number;
  /** Ends the iteration. */
  signal?: AbortSignal;
  /** Hears each time that the stream opens or breaks off. */
  onConnection?(open: boolean): void;
}

export type EventOf<Type extends EventType> = WebkeyerEvent & { type: Type };

function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, ms);
    signal?.addEventListener("abort", done);
  });
}

/** The service puts each event, whole, on one `data:` line. */
async function* eventsIn(response: Response, onSilence: () => void): AsyncGenerator<WebkeyerEvent> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  while (reader) {
    const timer = setTimeout(onSilence, LONGEST_SILENCE_MS);
    const { value, done } = await reader.read().finally(() => clearTimeout(timer));
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length));
  }
}

/** Follows events for ever: a broken connection is made again, and goes on after the last event seen. */
export async function* followEvents<Type extends EventType>(
  send: Send,
  { signal, onConnection, after, ...filter }: EventOptions<Type>,
): AsyncGenerator<EventOf<Type>, void> {
  let pauseMs = FIRST_PAUSE_MS;
  while (!signal?.aborted) {
    const connection = new AbortController();
    const hangUp = (): void => connection.abort();
    signal?.addEventListener("abort", hangUp);
    try {
      const response = await send("GET", "/v1/events", { query: { ...filter, after }, signal: connection.signal });
      // The stream says where it starts, so nothing is missed even if it breaks before its first event.
      after ??= Number(response.headers.get("last-event-id") ?? 0);
      pauseMs = FIRST_PAUSE_MS;
      onConnection?.(true);
      for await (const event of eventsIn(response, hangUp)) {
        if (signal?.aborted) return;
        after = event.id;
        yield event as EventOf<Type>;
      }
    } catch (error) {
      // A wrong token or filter will not come right by trying again.
      if (error instanceof WebkeyerError && error.status < 500) throw error;
    } finally {
      signal?.removeEventListener("abort", hangUp);
      hangUp();
    }
    if (signal?.aborted) return;
    onConnection?.(false);
    await pause(pauseMs, signal);
    pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
  }
}
