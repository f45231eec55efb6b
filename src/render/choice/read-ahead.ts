import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";

const MOST_REDIRECTS = 5;
/** More script than this is a framework, and a picture tells what it is in its first bytes. */
const MOST_BYTES = { text: 1024 * 1024, picture: 16 * 1024 };

export interface Resource {
  url: URL;
  status: number;
  type: string;
  /** Of a picture, only the start. */
  bytes: Buffer;
}

async function get(url: URL, headers: OutgoingHttpHeaders, signal: AbortSignal): Promise<IncomingMessage> {
  const client = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  return new Promise((resolve, reject) =>
    client.get(url, { headers, signal, agent: false }, resolve).on("error", reject),
  );
}

function readDataUrl(url: URL): Resource {
  const [type = "", ...rest] = url.href.slice("data:".length).split(",");
  const text = rest.join(",").replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return { url, status: 200, type, bytes: Buffer.from(text, /;base64$/i.test(type) ? "base64" : "latin1") };
}

/** Reads one of a page's resources before any browser does. `fetch` would cost the service megabytes to load. */
export async function readAhead(
  address: URL,
  headersFor: (url: URL) => OutgoingHttpHeaders,
  signal: AbortSignal,
): Promise<Resource> {
  if (address.protocol === "data:") return readDataUrl(address);
  let url = address;
  let response = await get(url, headersFor(url), signal);
  for (let hops = 0; response.headers.location && /^30/.test(String(response.statusCode)); hops++) {
    response.destroy();
    if (hops === MOST_REDIRECTS) throw new Error("too many redirects");
    url = new URL(response.headers.location, url);
    response = await get(url, headersFor(url), signal);
  }
  const { "content-type": type = "", "content-encoding": encoding = "identity" } = response.headers;
  const isPicture = /^(image\/(?!svg)|font\/|video\/|audio\/)/.test(type);
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response) {
    chunks.push(chunk);
    length += chunk.length;
    if (isPicture && length >= MOST_BYTES.picture) break;
    if (length > MOST_BYTES.text || encoding !== "identity") throw new Error("too long, or compressed");
  }
  return { url, status: response.statusCode ?? 0, type, bytes: Buffer.concat(chunks) };
}
