import type { IncomingMessage, ServerResponse } from "node:http";

/** The query key that asks for a manifest's host page, rather than the manifest. */
export const HOST_PAGE_KEY = "webkeyer-host";

export interface Visit {
  request: IncomingMessage;
  response: ServerResponse;
  /** Percent-encoded, without the mount's secret. */
  path: string;
  search: string;
  /** The path of the first page that this browser opened. */
  page?: string;
  /** Whether `path` is a root-relative link of that page's. */
  fromRoot?: boolean;
}

/** What the site serves under one secret first segment. */
export type Mount = (visit: Visit) => Promise<void>;

export function asksForHostPage(search: string): boolean {
  return new URLSearchParams(search).has(HOST_PAGE_KEY);
}
