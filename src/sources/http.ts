import { once } from "node:events";
import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import type { SecureContext } from "node:tls";
import { certificatesIn, namedAuthorities, SYSTEM_BUNDLE } from "../base/authorities.ts";
import { messageOf } from "../base/fault.ts";
import { trustOnly } from "../gst/trust.ts";
import { withoutSecrets } from "./address.ts";

const MOST_REDIRECTS = 10;
const CERTIFICATE_FAULT = /CERT|SIGNATURE|ISSUER|INVALID_(CA|PURPOSE)/;

let secureContext: SecureContext | undefined;
let gstreamerKnows = false;

/** Has GStreamer trust the authorities that pages do. By itself it knows only the system's. */
export function trustNamedAuthorities(): void {
  const named = gstreamerKnows ? [] : namedAuthorities();
  if (named.length > 0) trustOnly([...certificatesIn(SYSTEM_BUNDLE), ...named]);
  gstreamerKnows = true;
}

export class UntrustedCertificate extends Error {
  constructor(cause: unknown) {
    const reason = messageOf(cause).split(";")[0];
    super(`its certificate is not trusted (${reason}); name a private authority's file in SSL_CERT_FILE`);
  }
}

interface Asking {
  signal: AbortSignal;
  method?: string;
  headers?: OutgoingHttpHeaders;
}

async function ask(url: URL, asking: Asking): Promise<IncomingMessage> {
  const isSecure = url.protocol === "https:";
  if (isSecure && !secureContext) {
    const { createSecureContext, rootCertificates } = await import("node:tls");
    const system = certificatesIn(SYSTEM_BUNDLE);
    secureContext = createSecureContext({
      ca: [...(system.length ? system : rootCertificates), ...namedAuthorities()],
    });
  }
  const { request } = await (isSecure ? import("node:https") : import("node:http"));
  const options = { ...asking, headers: { "user-agent": "Webkeyer", ...asking.headers }, agent: false, secureContext };
  // A later error also reaches whoever reads the response.
  const sent = request(url, options).on("error", () => {});
  try {
    return (await once(sent.end(), "response"))[0];
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (CERTIFICATE_FAULT.test(code)) throw new UntrustedCertificate(error);
    throw new Error(withoutSecrets(messageOf(error)) || code);
  }
}

/** Follows redirects, and rejects unless the answer is a success. `fetch` cannot be told which authorities to trust. */
export async function httpRequest(address: string | URL, asking: Asking): Promise<{ url: URL; body: IncomingMessage }> {
  let url = new URL(address);
  for (let redirects = 0; ; redirects++) {
    const body = await ask(url, asking);
    const { statusCode = 0, statusMessage, headers } = body;
    if (statusCode < 300) return { url, body };
    body.destroy();
    if (statusCode >= 400 || !headers.location || redirects === MOST_REDIRECTS)
      throw new Error(`the server answered ${statusCode} ${statusMessage}`);
    url = new URL(headers.location, url);
  }
}

/** Up to `most` bytes of a body, which is closed. One that was compressed unasked, as stored SVGs are, is unpacked. */
export async function readBody(body: IncomingMessage, most: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let bytes = 0;
  for await (const part of body) {
    parts.push(part);
    bytes += part.length;
    if (bytes >= most) return Buffer.concat(parts, most);
  }
  const encoding = body.headers["content-encoding"] ?? "";
  if (!/^(gzip|deflate|br)$/.test(encoding)) return Buffer.concat(parts);
  const { brotliDecompressSync, unzipSync } = await import("node:zlib");
  return (encoding === "br" ? brotliDecompressSync : unzipSync)(Buffer.concat(parts), { maxOutputLength: most });
}
