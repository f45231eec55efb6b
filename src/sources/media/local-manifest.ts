import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, dirname, join, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import parseRange from "range-parser";

export function isManifest(path: string): boolean {
  return /\.(m3u8|mpd)$/i.test(path);
}

async function send(folder: string, name: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const path = await realpath(join(folder, decodeURIComponent(name)));
  const stats = await stat(path);
  if (!path.startsWith(join(folder, sep)) || !stats.isFile()) throw new Error("not one of the folder's files");
  const ranges = parseRange(stats.size, request.headers.range ?? "");
  const range = Array.isArray(ranges) ? ranges[0] : undefined;
  response.writeHead(range ? 206 : 200, {
    "accept-ranges": "bytes",
    "content-length": range ? range.end - range.start + 1 : stats.size,
    ...(range && { "content-range": `bytes ${range.start}-${range.end}/${stats.size}` }),
  });
  await pipeline(createReadStream(path, range), response);
}

/**
 * GStreamer's HLS and DASH demuxers either speak only HTTP or open any file that a manifest names. So a manifest on disk
 * is served to them, on loopback and under a secret name, with only its own folder. Resolves with its URL.
 */
export async function serveManifest(path: string, signal: AbortSignal): Promise<string> {
  const folder = await realpath(dirname(path));
  const prefix = `/${randomUUID()}/`;
  const server = createServer((request, response) => {
    const [target = ""] = (request.url ?? "").split("?");
    const refuse = (): unknown => (response.headersSent ? response.destroy() : response.writeHead(404).end());
    if (target.startsWith(prefix)) send(folder, target.slice(prefix.length), request, response).catch(refuse);
    else refuse();
  });
  signal.throwIfAborted();
  signal.addEventListener("abort", () => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening", { signal });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${prefix}${encodeURIComponent(basename(path))}`;
}
