import { once } from "node:events";
import { request } from "node:http";
import { buffer } from "node:stream/consumers";

/** A request with exactly these headers and bytes; `fetch` will not set Host, and adds a content type. */
export async function rawRequest(url: string, { method = "GET", headers = {}, body = undefined, path = "" } = {}) {
  const [response] = await once(request(url, { method, headers, ...(path && { path }) }).end(body), "response");
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}

export const SMALL = { width: 320, height: 180, fps: 10 };
export const colored = (color: string) => ({ source: { type: "color", color } });
