import { closeSync, fstatSync, openSync, read, statSync } from "node:fs";
import { promisify } from "node:util";
import { Fault, messageOf } from "../../base/fault.ts";
import { fileInMemory } from "../../gst/descriptors.ts";
import { nameOf } from "../address.ts";
import type { FfmpegInput } from "../ffmpeg/run.ts";
import { httpRequest, readBody } from "../http.ts";
import type { Site } from "./decoder.ts";
import { serveOnLoopback } from "./loopback.ts";
import { refusal } from "./refusal.ts";

const HEAD_BYTES = 1 << 16;

/** The bytes of one file, wherever it is, for as long as its site lasts. */
export interface MediaFile {
  size: number;
  head: Buffer;
  /** Gives less at the end of the file. */
  read(position: number, length: number): Promise<Buffer>;
  forFfmpeg(): Promise<FfmpegInput>;
}

async function fileOf(descriptor: number, signal: AbortSignal): Promise<MediaFile> {
  signal.addEventListener("abort", () => closeSync(descriptor));
  const readAt = async (position: number, length: number): Promise<Buffer> => {
    signal.throwIfAborted();
    const { buffer, bytesRead } = await promisify(read)(descriptor, Buffer.alloc(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  const { size } = fstatSync(descriptor);
  return { size, head: await readAt(0, HEAD_BYTES), read: readAt, forFfmpeg: async () => ({ descriptor }) };
}

export async function openLocalFile(path: string, { signal }: Pick<Site, "signal">): Promise<MediaFile> {
  signal.throwIfAborted();
  try {
    return await fileOf(openSync(path, "r"), signal);
  } catch (error) {
    throw refusal({ name: nameOf(path) }, `cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
}

/** Gives the way to ask whether this very file has grown since now, as one does that is still being copied. */
export function watchGrowth(path: string): () => boolean {
  const look = (): { ino: number; size: number } | undefined => {
    try {
      return statSync(path);
    } catch {
      return undefined;
    }
  };
  const before = look();
  return () => {
    const now = look();
    return now !== undefined && now.ino === before?.ino && now.size > before.size;
  };
}

export async function openBytes(bytes: Buffer, { signal }: Pick<Site, "signal">): Promise<MediaFile> {
  signal.throwIfAborted();
  return fileOf(fileInMemory(bytes), signal);
}

/** ffmpeg reads through this process, which keeps the URL's secrets out of the process list and checks certificates. */
function relay(url: string, { signal, fail }: Site): Promise<string> {
  return serveOnLoopback(async (_name, { headers: { range } }, response) => {
    const left = new AbortController();
    response.on("close", () => left.abort());
    const broke = (error: unknown): void => {
      // A range past the end is ffmpeg's own guess.
      if (!left.signal.aborted && !/ 416 /.test(messageOf(error)))
        fail(new Fault("unavailable", `${nameOf(url)}: ${messageOf(error)}`));
      response.destroy();
    };
    await httpRequest(url, { signal: left.signal, headers: range ? { range } : {} }).then(({ body }) => {
      const passed = Object.entries(body.headers).filter(([name]) =>
        /^(content-(length|range)|accept-ranges)$/.test(name),
      );
      body.on("error", broke).pipe(response.writeHead(body.statusCode ?? 200, Object.fromEntries(passed)));
    }, broke);
  }, signal);
}

/** Nothing if the URL is a manifest or a stream with no end. */
export async function openRemoteFile(url: string, site: Site): Promise<MediaFile | undefined> {
  const get = async (position: number, length: number): Promise<{ bytes: Buffer; size: number }> => {
    const headers = { range: `bytes=${position}-${position + length - 1}` };
    try {
      const { body } = await httpRequest(url, { signal: site.signal, headers });
      const range = body.headers["content-range"];
      const size = Number(range ? range.split("/")[1] : body.headers["content-length"]);
      const isUsable = size > 0 && (range !== undefined || position === 0);
      if (!isUsable) body.destroy();
      return { bytes: isUsable ? await readBody(body, length) : Buffer.alloc(0), size };
    } catch (error) {
      throw new Fault("unavailable", `${nameOf(url)}: ${messageOf(error)}`);
    }
  };
  const { bytes: head, size } = await get(0, HEAD_BYTES);
  if (head.length === 0 || /^\W*EXTM3U|<MPD\b/.test(head.toString("latin1", 0, 2048))) return undefined;
  return {
    size,
    head,
    read: async (position, length) =>
      position + length <= head.length
        ? head.subarray(position, position + length)
        : (await get(position, length)).bytes,
    forFfmpeg: async () => ({ url: await relay(url, site) }),
  };
}
