import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** `name` is still percent-encoded. Rejecting answers 404. */
type Answer = (name: string, request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Serves a demuxer on loopback, under a secret folder name, until `signal` aborts. Resolves with the folder's URL. */
export async function serveOnLoopback(answer: Answer, signal: AbortSignal): Promise<string> {
  const prefix = `/${randomUUID()}/`;
  const server = createServer((request, response) => {
    const [target = ""] = (request.url ?? "").split("?");
    const refuse = (): unknown => (response.headersSent ? response.destroy() : response.writeHead(404).end());
    if (target.startsWith(prefix)) answer(target.slice(prefix.length), request, response).catch(refuse);
    else refuse();
  });
  signal.throwIfAborted();
  signal.addEventListener("abort", () => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening", { signal });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${prefix}`;
}
