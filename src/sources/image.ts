import { readFile, stat } from "node:fs/promises";
import { Fault, messageOf } from "../base/fault.ts";
import { supervise } from "../base/supervise.ts";
import { decodeText } from "../base/text.ts";
import type { ImageSource } from "../scene/source.ts";
import type { Size } from "../scene/values.ts";
import { nameOf, schemeOf, withoutSecrets } from "./address.ts";
import type { OpenSource, SourceContext } from "./source.ts";

const MOST_MEGABYTES = 100;
const DOWNLOAD_SECONDS = 30;
/** However thin a picture is, it is kept no longer than this many canvases. */
const MOST_CANVASES = 3;

function refuse(url: string, why: string): Fault {
  return new Fault("invalid", `${nameOf(url)} ${why}`, "url");
}

function checkSize(url: string, bytes: number): void {
  if (bytes > MOST_MEGABYTES << 20) throw refuse(url, `is larger than the ${MOST_MEGABYTES} MB that an image may be`);
}

async function download(url: string, signal: AbortSignal): Promise<Buffer> {
  const address = new URL(url);
  const login = decodeURIComponent(`${address.username}:${address.password}`);
  address.username = address.password = "";
  const response = await fetch(address, {
    headers: login === ":" ? {} : { authorization: `Basic ${Buffer.from(login).toString("base64")}` },
    signal: AbortSignal.any([signal, AbortSignal.timeout(DOWNLOAD_SECONDS * 1000)]),
  });
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status} ${response.statusText}`);
  }
  const parts: Uint8Array[] = [];
  let bytes = 0;
  for await (const part of response.body ?? []) {
    bytes += part.length;
    checkSize(url, bytes);
    parts.push(part);
  }
  return Buffer.concat(parts);
}

async function downloadPatiently(url: string, { signal, report }: SourceContext): Promise<Buffer> {
  if (!/^https?$/.test(schemeOf(url) ?? "") || !URL.canParse(url)) throw refuse(url, "is not an http or https URL");
  let outcome: Buffer | Fault | undefined;
  await supervise({
    signal,
    async attempt() {
      outcome = await download(url, signal).catch((error) => {
        if (error instanceof Fault) return error;
        throw new Fault("unavailable", `${nameOf(url)}: ${withoutSecrets(messageOf(error.cause ?? error))}`);
      });
    },
    onFailure: ({ message }) => void report({ type: "input.state", data: { state: "retrying", error: message } }),
  });
  if (Buffer.isBuffer(outcome)) return outcome;
  throw outcome ?? signal.reason;
}

async function readLocal(path: string): Promise<Buffer> {
  try {
    checkSize(path, (await stat(path)).size);
    return await readFile(path);
  } catch (error) {
    throw error instanceof Fault ? error : refuse(path, `cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
}

async function bytesOf(url: string, context: SourceContext): Promise<Buffer> {
  if (!/^data:/i.test(url)) return schemeOf(url) ? downloadPatiently(url, context) : readLocal(url);
  const response = await fetch(url).catch(() => Promise.reject(refuse(url, "is not well formed")));
  return Buffer.from(await response.arrayBuffer());
}

/** Just enough pixels for any `fit` on the canvas. Only a drawing is enlarged: the mixer does that for the rest. */
function sizeFor(image: Size, canvas: Size, isDrawing: boolean): Size {
  const scales = [canvas.width / image.width, canvas.height / image.height];
  const wanted = Math.min(Math.max(...scales), MOST_CANVASES * Math.min(...scales));
  const scale = isDrawing ? wanted : Math.min(1, wanted);
  return { width: Math.max(1, Math.round(image.width * scale)), height: Math.max(1, Math.round(image.height * scale)) };
}

/** libvips knows an SVG only in UTF-8, and with nothing before its XML declaration. */
function withPlainText(bytes: Buffer): Buffer {
  if (!/^[\s\0\xef\xbb\xbf\xfe\xff]*</.test(bytes.toString("latin1", 0, 256))) return bytes;
  try {
    return Buffer.from(decodeText(bytes).replace(/^\s*(<\?xml\s[^>]*>)?/, ""));
  } catch {
    // It may be in a code page that its declaration names.
    return bytes;
  }
}

/** Decodes from memory, where an SVG has no folder from which it could include other files. */
async function decode(bytes: Buffer, canvas: Size): Promise<Size & { pixels: Buffer; opaque: boolean }> {
  const { default: sharp } = await import("sharp");
  sharp.cache(false);
  const image = sharp(withPlainText(bytes), { autoOrient: true, failOn: "error" });
  const { autoOrient, format, hasAlpha } = await image.metadata();
  const size = sizeFor(autoOrient, canvas, format === "svg");
  const pixels = await image
    .resize({ ...size, fit: "fill" })
    .toColourspace("srgb")
    .ensureAlpha()
    .raw()
    .toBuffer();
  return { ...size, pixels, opaque: !hasAlpha };
}

export async function openImage({ url }: ImageSource, context: SourceContext): Promise<OpenSource> {
  const bytes = await bytesOf(url, context);
  const { pixels, ...shape } = await decode(bytes, context.canvas).catch((error) => {
    const [reason = ""] = messageOf(error).split("\n");
    const unknown = /unsupported image format|is empty/i.test(reason);
    throw refuse(
      url,
      unknown ? "is not an image (PNG, JPEG, WebP, GIF, AVIF, TIFF or SVG)" : `cannot be read: ${reason}`,
    );
  });
  context.signal.throwIfAborted();
  context.feed.showStill(pixels, shape);
  return {};
}
