import { basename } from "node:path";
import { pipeline } from "node:stream/promises";
import { Fault, messageOf } from "../../base/fault.ts";
import type { OgrafSource } from "../../scene/source.ts";
import { hostPage, type Manifest, parseManifest } from "./manifest.ts";
import { asksForHostPage, HOST_PAGE_KEY, type Mount } from "./mount.ts";
import { LARGEST_TEXT, sendContent } from "./send.ts";
import { textContent } from "./text-content.ts";

const MANIFEST_TIMEOUT_MS = 8000;
const MOST_REDIRECTS = 5;
const PASSED_ON = ["accept", "accept-language", "range", "content-type"];
const PASSED_BACK = ["content-type", "content-range", "accept-ranges"];

/** A server with OGraf graphics, and what to send it with every request. */
export interface Remote {
  origin: string;
  headers: Record<string, string>;
}

export function remoteOf({ headers, auth, userAgent }: OgrafSource, url: URL): Remote {
  const credentials = auth
    ? `${auth.username}:${auth.password}`
    : url.username && `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
  const sent = new Headers(headers);
  if (userAgent) sent.set("user-agent", userAgent);
  if (credentials) sent.set("authorization", `Basic ${Buffer.from(credentials).toString("base64")}`);
  return { origin: url.origin, headers: Object.fromEntries(sent) };
}

/** Redirects are never followed unseen: one could lead the site, and with it a graphic, to a private address. */
async function ask(remote: Remote, path: string, init: RequestInit): Promise<Response> {
  try {
    const headers = { ...init.headers, ...remote.headers };
    return await fetch(remote.origin + path, { ...init, headers, redirect: "manual" });
  } catch (error) {
    throw new Fault("unavailable", `cannot reach ${remote.origin}: ${messageOf((error as Error).cause ?? error)}`);
  }
}

async function bytesOf(answer: Response): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of answer.body ?? []) {
      size += chunk.length;
      if (size > LARGEST_TEXT) throw new Error("the file is too large");
      chunks.push(chunk);
    }
  } catch (error) {
    throw new Fault("unavailable", `cannot read from ${new URL(answer.url).origin}: ${messageOf(error)}`);
  }
  return Buffer.concat(chunks);
}

function redirectOf(answer: Response): URL | undefined {
  const location = answer.status >= 300 && answer.status < 400 && answer.headers.get("location");
  return location && URL.canParse(location, answer.url) ? new URL(location, answer.url) : undefined;
}

/** Gives the manifest with the place where it was found, after redirects. */
export async function fetchManifest(
  remote: Remote,
  path: string,
  redirects = 0,
): Promise<{ manifest: Manifest; remote: Remote; path: string }> {
  const answer = await ask(remote, path, { signal: AbortSignal.timeout(MANIFEST_TIMEOUT_MS) });
  const name = basename(new URL(answer.url).pathname);
  if (answer.ok) return { manifest: parseManifest(await bytesOf(answer), name), remote, path };
  await answer.body?.cancel();
  const next = redirectOf(answer);
  if (!next || redirects === MOST_REDIRECTS) {
    throw new Fault("unavailable", `${remote.origin} answered ${answer.status} for ${name}`);
  }
  const nextRemote = next.origin === remote.origin ? remote : { origin: next.origin, headers: {} };
  return fetchManifest(nextRemote, next.pathname + next.search, redirects + 1);
}

/** Stands in for one server, so that its graphics need no CORS headers and their modules get what WPE lacks. */
export function remoteMount(remote: Remote, prefix: string): Mount {
  const linkTo = (url: URL): string => (url.origin === remote.origin ? prefix + url.pathname + url.search : url.href);

  return async ({ request, response, path, search }) => {
    if (asksForHostPage(search)) {
      const found = await fetchManifest(remote, path + search.replace(new RegExp(`[?&]${HOST_PAGE_KEY}$`), ""));
      const main = new URL(found.manifest.main, found.remote.origin + found.path);
      return sendContent(response, hostPage(found.manifest, linkTo(main)));
    }
    const abandoned = new AbortController();
    response.on("close", () => abandoned.abort());
    const headers = PASSED_ON.flatMap((name) => (request.headers[name] ? [[name, request.headers[name]]] : []));
    const body = request.method === "GET" || request.method === "HEAD" ? {} : { body: request, duplex: "half" };
    const init = { method: request.method, headers: Object.fromEntries(headers), signal: abandoned.signal, ...body };
    const answer = await ask(remote, path + search, init as RequestInit);

    // Plain file servers often give modules a type that browsers refuse.
    if (answer.status === 200 && (/\.m?js$/i.test(path) || answer.headers.get("content-type")?.includes("script"))) {
      return sendContent(response, await textContent("text/javascript", await bytesOf(answer)));
    }
    // `fetch` has undone any compression, and then the length is wrong.
    for (const name of answer.headers.has("content-encoding") ? PASSED_BACK : [...PASSED_BACK, "content-length"]) {
      const value = answer.headers.get(name);
      if (value) response.setHeader(name, value);
    }
    const next = redirectOf(answer);
    response.writeHead(answer.status, next && { location: linkTo(next) });
    await pipeline(answer.body ?? [], response);
  };
}
