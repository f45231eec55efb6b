import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Context } from "hono";
import mime from "mime";
import { Fault } from "../base/fault.ts";
import { distFolder } from "../base/paths.ts";

const FILE_NAME = /^\w[\w.-]*$/;

/** The console shows text from pages, so no string may become markup or script, and it may reach no other origin. */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "font", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

/** Serves a file of the console's bundle. They hold no secrets, and so need no token. */
export async function serveConsoleFile({ req }: Context): Promise<Response> {
  const name = req.param("file") ?? "index.html";
  const body = FILE_NAME.test(name) && (await readFile(join(distFolder, "console", name)).catch(() => undefined));
  if (!body) throw new Fault("not-found", "the console has no such file");
  const type = mime.getType(name)?.replace(/^text\/.*/, "$&; charset=utf-8") ?? "application/octet-stream";
  return new Response(body, { headers: { "content-type": type, "content-security-policy": POLICY } });
}
