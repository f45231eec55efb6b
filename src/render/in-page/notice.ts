import { SEND_TO_HOST } from "../engine.ts";

/** What the scripts that Webkeyer puts in a page tell its host. */
export type Notice =
  /** A new top-level document has begun. */
  | { kind: "started" }
  /** It has loaded, with its fonts. */
  | { kind: "ready" }
  | { kind: "message"; value: unknown }
  | { kind: "console"; level: string; text: string }
  /** An uncaught error. The browser hides the text of one from another origin's `script`. */
  | { kind: "uncaught"; text: string; script?: string }
  | { kind: "removed" };

// Taken before the page's own scripts can replace them.
export const sendText = (window as unknown as Record<string, (text: string) => void>)[SEND_TO_HOST] as (
  text: string,
) => void;
export const stringify = JSON.stringify;

export function tellHost(notice: Notice): void {
  sendText(stringify(notice));
}
