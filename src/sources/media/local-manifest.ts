import { createReadStream } from "node:fs";
import { readFile, realpath, stat } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { basename, dirname, join, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import parseRange from "range-parser";
import { serveOnLoopback } from "./loopback.ts";
import { refusal } from "./refusal.ts";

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
 * GStreamer's HLS and DASH demuxers are kept to HTTP, or they would open any file that a manifest names. So one on disk
 * is served to them, on loopback and under a secret name, with only its own folder. Resolves with its URL.
 */
export async function serveManifest(path: string, signal: AbortSignal): Promise<string> {
  const folder = await realpath(dirname(path));
  // The demuxers would not read such a file, but they would wait for it in silence.
  if (/\bfile:\//i.test(await readFile(path, "utf8")))
    throw refusal({ name: basename(path) }, "may not have file: URLs; use relative paths");
  return (await serveOnLoopback((...request) => send(folder, ...request), signal)) + encodeURIComponent(basename(path));
}
