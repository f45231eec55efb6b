import type { IncomingMessage } from "node:http";
import { messageOf } from "../base/fault.ts";
import { decodeText } from "../base/text.ts";
import { readDataText } from "../scene/data-text.ts";
import { LIMITS } from "../scene/limits.ts";
import { isObject } from "../scene/merge-patch.ts";
import type { DataDocument } from "../scene/text/document.ts";
import { readJson } from "../scene/text/json.ts";
import { Refusal } from "./problem.ts";

export type Body = Pick<DataDocument, "keysOf"> & { value: Record<string, unknown> };

export async function readBytes(request: IncomingMessage, most: number = LIMITS.bodyBytes): Promise<Uint8Array> {
  const limit = most < 2 ** 20 ? `${most / 2 ** 10} KiB` : `${most / 2 ** 20} MiB`;
  const tooLarge = new Refusal(413, `a request's body may have at most ${limit}`);
  if (Number(request.headers["content-length"]) > most) throw tooLarge;
  const chunks: Buffer[] = [];
  let size = 0;
  // The connection must outlive a refusal, to carry it.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > most) throw tooLarge;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Reads JSON or YAML whatever the content type says, since `curl -d` calls everything a form. No body is `undefined`. */
export async function readBody(request: IncomingMessage): Promise<Body | undefined> {
  let document: DataDocument;
  try {
    const text = decodeText(await readBytes(request));
    if (text.trim() === "") return undefined;
    const isJson = /json/i.test(request.headers["content-type"] ?? "") && /^\s*[{[]/.test(text);
    document = isJson ? readJson(text) : readDataText(text);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(400, `the body cannot be read: ${messageOf(error)}`);
  }
  const { value, keysOf } = document;
  if (!isObject(value)) throw new Refusal(400, "the body must be an object, in JSON or YAML");
  return { value, keysOf };
}
