import { createReadStream } from "node:fs";
import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import parseRange from "range-parser";
import type { FoundFile } from "./files.ts";
import { type Content, isText, type PageCodePage, textContent } from "./text-content.ts";

/** Larger text is streamed as it is. */
export const LARGEST_TEXT = 32 * 1024 * 1024;

export function sendContent(response: ServerResponse, { type, body }: Content, status = 200): void {
  response.writeHead(status, { "content-type": type, "content-length": body.length }).end(body);
}

export function sendRefusal(response: ServerResponse, status: number, cause: string): void {
  sendContent(response, { type: "text/plain; charset=utf-8", body: Buffer.from(cause) }, status);
}

export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  { path, stats }: FoundFile,
  type: string,
  ofPage: PageCodePage,
): Promise<void> {
  if (isText(type) && stats.size <= LARGEST_TEXT) {
    return sendContent(response, await textContent(type, await readFile(path), ofPage));
  }

  const ranges = parseRange(stats.size, request.headers.range ?? "", { combine: true });
  if (ranges === -1) {
    response.setHeader("content-range", `bytes */${stats.size}`);
    return sendRefusal(response, 416, "the range lies outside the file");
  }
  const range = ranges !== -2 && ranges.type === "bytes" && ranges.length === 1 ? ranges[0] : undefined;
  const { start, end } = range ?? { start: 0, end: stats.size - 1 };
  if (range) response.setHeader("content-range", `bytes ${start}-${end}/${stats.size}`);
  response.writeHead(range ? 206 : 200, {
    "content-type": type,
    "content-length": end - start + 1,
    "accept-ranges": "bytes",
  });
  if (request.method === "HEAD" || end < start) response.end();
  else await pipeline(createReadStream(path, { start, end }), response);
}
