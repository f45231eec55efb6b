import { constants, type FileHandle, open, stat } from "node:fs/promises";
import { extname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { Fault } from "../base/fault.ts";
import { sleep } from "../base/time.ts";
import { PLAYLIST_NAMES } from "../compositor/protocol.ts";
import { Refusal } from "./problem.ts";
import type { Call } from "./route.ts";

export const OUTPUT_FILE_TYPES: Record<string, string> = {
  ".m3u8": "application/vnd.apple.mpegurl",
  ".mpd": "application/dash+xml",
  ".ts": "video/mp2t",
  ".m4s": "video/iso.segment",
  ".mp4": "video/mp4",
  ".m4a": "audio/mp4",
  ".webm": "video/webm",
};

const HOLD = { polls: 60, pause: 0.05 };

/** The one range of bytes that is asked for. Any other `Range` may be ignored (RFC 9110, 14.2). */
function rangeOf(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  if (start <= end) return { start, end };
  throw new Refusal(416, `the file has ${size} bytes`, { "content-range": `bytes */${size}` });
}

async function send({ context }: Call, file: FileHandle, type: string): Promise<Response> {
  const { incoming, outgoing } = context.env;
  const { size, mtimeMs } = await file.stat();
  const etag = `"${size.toString(36)}-${Math.round(mtimeMs * 1000).toString(36)}"`;
  // An output that is made again uses the same names, so even a segment is checked with the service before reuse.
  const headers = { "content-type": type, "cache-control": "no-cache", "accept-ranges": "bytes", etag };
  if (incoming.headers["if-none-match"]?.includes(etag)) return new Response(null, { status: 304, headers });
  const range = (incoming.headers["if-range"] ?? etag) === etag ? rangeOf(incoming.headers.range, size) : undefined;
  const { start, end } = range ?? { start: 0, end: size - 1 };
  outgoing.writeHead(range ? 206 : 200, {
    ...headers,
    "content-length": end - start + 1,
    ...(range && { "content-range": `bytes ${start}-${end}/${size}` }),
  });
  if (incoming.method === "HEAD" || size === 0) outgoing.end();
  // Players hang up in the middle of a segment all the time.
  else await pipeline(file.createReadStream({ start, end, autoClose: false }), outgoing).catch(() => {});
  return RESPONSE_ALREADY_SENT;
}

/**
 * At the live edge, ffmpeg's DASH reader asks for the next segment in a busy loop, and plays it twice if it gets it
 * before its manifest lists it. So such a request is held until the manifest has moved on, and is still refused.
 */
async function holdEarlyRequest(folder: string, signal: AbortSignal): Promise<void> {
  const version = (): Promise<number | undefined> =>
    stat(join(folder, PLAYLIST_NAMES.dash)).then(
      ({ mtimeMs }) => mtimeMs,
      () => undefined,
    );
  const before = await version();
  for (let polls = 0; before && polls < HOLD.polls && !signal.aborted && (await version()) === before; polls++) {
    await sleep(HOLD.pause, signal);
  }
}

/** Serves a playlist or a segment. It is opened once, since it may be replaced or pruned at any moment. */
export async function serveOutputFile(call: Call, folder: string): Promise<Response> {
  const name = call.params.file;
  const type = /^\w[\w.-]*$/.test(name) ? OUTPUT_FILE_TYPES[extname(name)] : undefined;
  const flags = constants.O_RDONLY | constants.O_NOFOLLOW;
  const file = type && (await open(join(folder, name), flags).catch(() => undefined));
  if (!file && name.endsWith(".m4s")) await holdEarlyRequest(folder, call.context.req.raw.signal);
  if (!type || !file) throw new Fault("not-found", `this output has no file "${name}", or not yet`);
  try {
    return await send(call, file, type);
  } finally {
    await file.close();
  }
}
