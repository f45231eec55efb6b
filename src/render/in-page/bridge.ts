// Runs at the start of each top-level document, on either engine.
import { describeDropped, FLOOD, floodGate } from "../flood.ts";
import { captureConsole, warn } from "./console.ts";
import { sendText, stringify, tellHost } from "./notice.ts";

/** A stream in an `<img>`, or a tracker that never answers, holds the load event back for ever. */
const PATIENCE_MILLISECONDS = 15_000;

const startTimer = setTimeout;
const mayPost = floodGate((count) => warn(describeDropped(count, "messages")));

/** Gives a `page.message` event. Returns false when the page has sent too much, and the value was dropped. */
function post(value: unknown): boolean {
  const json = stringify(value) ?? "null";
  if (json.length > FLOOD.messageLength) {
    throw new RangeError(`webkeyer.post takes up to ${FLOOD.messageLength} characters of JSON`);
  }
  if (!mayPost(json.length)) return false;
  sendText(`{"kind":"message","value":${json}}`);
  return true;
}

function next(target: EventTarget, type: string): Promise<unknown> {
  return new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
}

function wait(milliseconds: number): Promise<unknown> {
  return new Promise((resolve) => startTimer(resolve, milliseconds));
}

async function loadedWithFonts(): Promise<void> {
  await next(window, "load");
  // The page's own load handlers come first, and a font is only asked for when text is laid out in it.
  await wait(0);
  document.documentElement?.getBoundingClientRect();
  await document.fonts.ready;
}

Object.defineProperty(window, "webkeyer", { value: { post }, configurable: true, writable: true });
captureConsole();
tellHost({ kind: "started" });
const patienceEnded = next(document, "DOMContentLoaded").then(() => wait(PATIENCE_MILLISECONDS));
void Promise.race([loadedWithFonts(), patienceEnded]).then(() => tellHost({ kind: "ready" }));
