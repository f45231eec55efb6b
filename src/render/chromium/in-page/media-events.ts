import type { EventData } from "../../../scene/event.ts";
import { floodGate } from "../../flood.ts";
import { report } from "./send.ts";

type BusMessage = EventData["page.bus"]["message"];

const ERROR_NAMES = ["", "aborted", "network error", "cannot be decoded", "not found or not supported"];

const mayReport = floodGate(() => {});
let elementCount = 0;

function errorOf({ error, currentSrc }: HTMLMediaElement): BusMessage {
  const text = [ERROR_NAMES[error?.code ?? 4], error?.message].filter(Boolean).join(": ");
  return { type: "error", text, domain: "MediaError", code: error?.code ?? 4, debug: currentSrc.slice(0, 1024) };
}

/** Tells of an element's events in the words of a GStreamer bus, so that a client need not know the engine. */
export function reportMedia(element: HTMLMediaElement): void {
  const fallbackName = `${element.localName}${elementCount++}`;
  let state = "null";
  let buffering = false;

  function post(message: BusMessage, file?: string): void {
    const name = element.id || fallbackName;
    const type = element.constructor.name;
    if (mayReport()) report({ kind: "bus", file, data: { message, source: { name, type, path: `/${type}:${name}` } } });
  }
  function changeTo(next: string): void {
    if (next !== state)
      post({ type: "state-changed", "old-state": state, "new-state": next, "pending-state": "void-pending" });
    state = next;
  }
  function buffer(waiting: boolean): void {
    if (waiting !== buffering) post({ type: "buffering", "buffer-percent": waiting ? 0 : 100 });
    buffering = waiting;
  }

  const handlers = {
    emptied: () => changeTo("null"),
    loadstart: () => changeTo("ready"),
    loadeddata: () => changeTo("paused"),
    pause: () => changeTo("paused"),
    playing: () => changeTo("playing"),
    waiting: () => buffer(true),
    canplay: () => buffer(false),
    loadedmetadata: () => {
      const isFile = Number.isFinite(element.duration) && element.currentSrc.startsWith("http");
      post({ type: "stream-start" }, isFile ? element.currentSrc.slice(0, 4096) : undefined);
    },
    durationchange: () => post({ type: "duration-changed", duration: element.duration }),
    seeked: () => post({ type: "async-done", position: element.currentTime }),
    ended: () => post({ type: "eos" }),
    // An element with `<source>`s has no error of its own: the last of them fails.
    error: ({ target }: Event) => {
      const isLast = target instanceof HTMLSourceElement && !target.matches(":has(~ source)");
      if (target === element || isLast) post(errorOf(element));
    },
  };
  for (const [type, handler] of Object.entries(handlers)) element.addEventListener(type, handler, true);
}
