import type { Problem } from "../scene/replies.ts";

export interface ClientOptions {
  /** The service's address; `http://127.0.0.1:8400` by default. */
  url?: string;
  token?: string;
  /** Stands in for the global `fetch`. */
  fetch?: typeof fetch;
}

/** The service refused a request. `message` is the cause, and `field` the setting at fault. */
export class WebkeyerError extends Error {
  readonly status: number;
  readonly field: string | undefined;

  constructor(readonly problem: Problem) {
    super(problem.detail);
    this.name = "WebkeyerError";
    this.status = problem.status;
    this.field = problem.field;
  }
}

export interface RequestParts {
  query?: Record<string, string | number | boolean | Date | string[] | undefined>;
  body?: unknown;
  signal?: AbortSignal;
}

/** Makes a request, and throws a `WebkeyerError` unless it succeeds. */
export type Send = (method: string, path: string, parts?: RequestParts) => Promise<Response>;

async function errorOf(response: Response): Promise<WebkeyerError> {
  const { status, statusText: title } = response;
  // A proxy's error page is no problem document.
  const problem = await response.json().catch(() => undefined);
  return new WebkeyerError({ type: "about:blank", title, status, detail: `${status} ${title}`, ...problem });
}

export function createSend(options: ClientOptions): Send {
  const base = (options.url ?? "http://127.0.0.1:8400").replace(/\/+$/, "");
  return async (method, path, { query = {}, body, signal } = {}) => {
    const search = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) search.set(name, value instanceof Date ? value.toISOString() : String(value));
    }
    const headers = new Headers();
    if (options.token) headers.set("authorization", `Bearer ${options.token}`);
    if (body !== undefined) headers.set("content-type", "application/json");
    const url = `${base}${path}?${search}`.replace(/\?$/, "");
    const response = await (options.fetch ?? fetch)(url, { method, headers, body: JSON.stringify(body), signal });
    if (!response.ok) throw await errorOf(response);
    return response;
  };
}
