import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { Fault } from "../../base/fault.ts";
import type { PageSource } from "../../scene/source.ts";
import { encodePath, localMount, readLocalManifest } from "./local-mount.ts";
import { HOST_PAGE_KEY, type Mount } from "./mount.ts";
import { fetchManifest, remoteMount, remoteOf } from "./remote-mount.ts";
import { sendRefusal } from "./send.ts";

/**
 * The loopback server that gives local pages and OGraf graphics an origin of their own. Every address starts with a
 * secret, and a remote graphic's secret opens its own server only.
 */
export interface Site {
  /**
   * Gives the source that a page process can load. `url` is remote, a checked absolute path, or a file: URL.
   * A broken manifest is `invalid`, and one that cannot be fetched is `unavailable`.
   */
  pageSource(source: PageSource): Promise<PageSource>;
  close(): Promise<void>;
}

function localAddress(url: string): { path: string; search: string; hash: string } | undefined {
  if (url.startsWith("/")) return { path: url, search: "", hash: "" };
  if (!/^file:/i.test(url)) return undefined;
  const { search, hash } = new URL(url);
  return { path: fileURLToPath(url), search, hash };
}

function hostPageAddress(manifestAddress: string): string {
  return `${manifestAddress}${manifestAddress.includes("?") ? "&" : "?"}${HOST_PAGE_KEY}`;
}

export async function startSite(folders: string[]): Promise<Site> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  const origin = `http://127.0.0.1:${port}`;
  const cookieName = `webkeyer-${port}`;
  const key = randomBytes(32);
  const mounts = new Map<string, Mount>();

  /** The same `identity` gives the same prefix, so that loading a page again adds nothing. */
  function addMount(identity: unknown, make: (prefix: string) => Mount): string {
    const secret = createHmac("sha256", key).update(JSON.stringify(identity)).digest("hex").slice(0, 32);
    mounts.set(secret, make(`/${secret}`));
    return `${origin}/${secret}`;
  }

  function mountAt(pathname = ""): { mount: Mount; path: string } | undefined {
    const [, secret = "", path = ""] = /^\/(\w+)(\/.*)$/.exec(pathname) ?? [];
    const mount = mounts.get(secret);
    return mount && { mount, path };
  }

  /** A root-relative link has lost the secret. The cookie has it, from the first page that this browser opened. */
  function openedPage({ headers }: IncomingMessage): ReturnType<typeof mountAt> {
    return mountAt(new RegExp(`(?:^|; )${cookieName}=([^;]*)`).exec(headers.cookie ?? "")?.[1]);
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // A template that is edited, or that polls a file, must get what is on disk now.
    response.setHeader("cache-control", "no-store");
    // The address holds the secret.
    response.setHeader("referrer-policy", "strict-origin");
    response.setHeader("cross-origin-resource-policy", "same-origin");
    if (`http://${request.headers.host}` !== origin || (request.headers.origin ?? origin) !== origin) {
      return sendRefusal(response, 403, "this server answers only its own pages");
    }
    const { pathname, search } = new URL(origin + request.url);
    const direct = mountAt(pathname);
    const page = openedPage(request);
    if (direct) {
      const cookie = `${cookieName}=${pathname.replaceAll(";", "%3B")}; Path=/; HttpOnly; SameSite=Strict`;
      if (!page) response.setHeader("set-cookie", cookie);
      return direct.mount({
        request,
        response,
        path: direct.path,
        search,
        page: page?.mount === direct.mount ? page.path : undefined,
      });
    }
    if (page) return page.mount({ request, response, path: pathname, search, page: page.path, fromRoot: true });
    sendRefusal(response, 404, "no such file in the media folders");
  }

  server.on("request", (request, response) => {
    answer(request, response).catch((error: unknown) => {
      const fault = Fault.from(error);
      if (response.headersSent) response.destroy();
      else sendRefusal(response, fault.kind === "unavailable" ? 502 : 500, fault.message);
    });
  });
  const localRoot = addMount("local", () => localMount(folders));

  return {
    async pageSource(source: PageSource): Promise<PageSource> {
      const local = source.url === undefined ? undefined : localAddress(source.url);
      if (local) {
        const address = localRoot + encodePath(local.path) + local.search;
        if (source.type === "web") return { ...source, url: address + local.hash };
        await readLocalManifest(folders, local.path);
        return { ...source, url: hostPageAddress(address) + local.hash };
      }
      if (source.type === "web") return source;
      if (!/^https?:/i.test(source.url) || !URL.canParse(source.url)) {
        throw new Fault("invalid", "an OGraf manifest is a file or an http(s) URL", "url");
      }
      const url = new URL(source.url);
      const { remote, path } = await fetchManifest(remoteOf(source, url), url.pathname + url.search);
      const root = addMount(remote, (prefix) => remoteMount(remote, prefix));
      return { ...source, url: hostPageAddress(root + path) + url.hash, headers: undefined, auth: undefined };
    },

    async close(): Promise<void> {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}
