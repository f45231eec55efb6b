import type { Played, Span } from "./span.ts";

let played: Played | undefined;
/** Drawn from the browser's own numbers, so that the players of two documents differ. */
let lastPlayer = Math.floor(Math.random() * 2 ** 40);
const told = new Set<string>();

function current(): Played {
  played ??= { spans: [], leftOut: [] };
  return played;
}

export function newPlayer(): number {
  return ++lastPlayer;
}

/** Its times are the document's. */
export function logSpan(span: Span): void {
  current().spans.push(span);
}

export function leaveOut(what: string): void {
  if (!told.has(what)) current().leftOut.push(what);
  told.add(what);
}

/** What has been logged, for a step that began at this time of the document's. */
export function takePlayed(began: number): Played | undefined {
  const taken = played;
  played = undefined;
  for (const span of taken?.spans ?? []) Object.assign(span, { start: span.start - began, end: span.end - began });
  return taken;
}

export function base64Of(data: ArrayBufferLike): string {
  const bytes = new Uint8Array(data);
  let text = "";
  for (let start = 0; start < bytes.length; start += 8192)
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(start, start + 8192));
  return btoa(text);
}
