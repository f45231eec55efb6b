import { STATUS_CODES } from "node:http";
import { Fault } from "../base/fault.ts";
import type { PageSource } from "../scene/source.ts";

/**
 * Where inline HTML seems to come from. With no origin it would have no storage, and its errors no text. This one is a
 * secure context that may still load `http:` URLs, and browsers refuse to connect to its port.
 */
export const INLINE_URL = "http://inline.localhost:9/";

export function addressOf(source: PageSource): string {
  return source.url ?? INLINE_URL;
}

/** A browser is never sent to a `file:` URL: local pages come from the site server, which keeps them in their folders. */
export function checkAddress(source: PageSource): void {
  const url = addressOf(source);
  if (/^(https?:|data:|about:blank$)/i.test(url) && URL.canParse(url)) return;
  throw new Fault("invalid", "a page's address must be a valid http, https or data URL", "url");
}

/** The login goes unasked, since many dashboards answer with a form and never with a challenge. */
export function extraHeaders({ headers, auth }: PageSource): [string, string][] {
  const login = auth && Buffer.from(`${auth.username}:${auth.password}`).toString("base64");
  return Object.entries({ ...headers, ...(login && { Authorization: `Basic ${login}` }) });
}

export function describeStatus(status: number): string {
  return `the page's server answered ${status} ${STATUS_CODES[status] ?? ""}`.trim();
}
