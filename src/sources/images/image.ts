import { readFile, stat } from "node:fs/promises";
import { Fault, messageOf } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import type { ImageSource } from "../../scene/source.ts";
import { nameOf, schemeOf } from "../address.ts";
import { httpRequest, readBody } from "../http.ts";
import { originOfImage } from "../media/origin.ts";
import { Player } from "../media/player.ts";
import { refusal } from "../media/refusal.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { imageKindOf } from "./kinds.ts";
import { loadSharp, MOST_IMAGE_BYTES, readStill } from "./still.ts";

const DOWNLOAD_SECONDS = 30;

function refuse(url: string, why: string): Fault {
  return refusal({ name: nameOf(url) }, why);
}

function checkSize(url: string, bytes: number): void {
  if (bytes > MOST_IMAGE_BYTES)
    throw refuse(url, `is larger than the ${MOST_IMAGE_BYTES >> 20} MB that an image may be`);
}

async function download(url: string, stop: AbortSignal): Promise<Buffer> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(DOWNLOAD_SECONDS * 1000)]);
  return readBody((await httpRequest(url, { signal })).body, MOST_IMAGE_BYTES + 1);
}

async function downloadPatiently(url: string, { signal, report }: SourceContext): Promise<Buffer> {
  if (!/^https?$/.test(schemeOf(url) ?? "") || !URL.canParse(url)) throw refuse(url, "is not an http or https URL");
  let bytes: Buffer | undefined;
  await supervise({
    signal,
    async attempt() {
      bytes = await download(url, signal).catch((error) => {
        throw new Fault("unavailable", `${nameOf(url)}: ${messageOf(error)}`);
      });
    },
    onFailure: ({ message }) => void report({ type: "input.state", data: { state: "retrying", error: message } }),
  });
  if (!bytes) throw signal.reason;
  checkSize(url, bytes.length);
  return bytes;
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

async function isAnimated(bytes: Buffer): Promise<boolean> {
  const kind = imageKindOf(bytes);
  if (kind !== "gif") return kind === "animation" || kind === "webp-animation";
  const facts = await (await loadSharp())(bytes)
    .metadata()
    .catch(() => undefined);
  return (facts?.pages ?? 1) > 1;
}

/** It loops, and like any image it has no length of its own in a playlist. */
async function openAnimation({ url, alpha }: ImageSource, bytes: Buffer, context: SourceContext): Promise<OpenSource> {
  const player = await new Player(originOfImage(nameOf(url), bytes), { loop: true, alpha }, context).open();
  return { started: (instant) => player.started(instant), setVisible: (visible) => player.setVisible(visible) };
}

export async function openImage(source: ImageSource, context: SourceContext): Promise<OpenSource> {
  const { signal, canvas, feed } = context;
  const bytes = await bytesOf(source.url, context);
  if (await isAnimated(bytes)) return openAnimation(source, bytes, context);
  const premultiplied = source.alpha === "premultiplied";
  const { pixels, ...shape } = await readStill(nameOf(source.url), bytes, { signal, canvas, premultiplied });
  signal.throwIfAborted();
  feed.showStill(pixels, shape);
  return {};
}
