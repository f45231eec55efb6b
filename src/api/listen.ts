import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Hono } from "hono";
import { Fault, messageOf } from "../base/fault.ts";
import { listeningFault } from "../base/listening.ts";
import { problemResponse, Refusal } from "./problem.ts";
import type { Env } from "./route.ts";

/** Takes the port at once. Requests wait until `app` is there. */
export async function listen(host: string, port: number, app: Promise<Hono<Env>>): Promise<Server> {
  const listener = getRequestListener(async (request, env) => (await app).fetch(request, env), {
    // The service may be a guest in another program, whose `Request` and `Response` are not ours to replace.
    overrideGlobalObjects: false,
    errorHandler: (error) => problemResponse(new Refusal(error instanceof Fault ? 503 : 400, messageOf(error))),
  });
  // Longer than clients and proxies keep an idle connection, so that none is closed just as it is used again.
  const server = createServer({ keepAliveTimeout: 75_000, keepAlive: true, keepAliveInitialDelay: 30_000 }, listener);
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw listeningFault(error, `${host}:${port}`, "--port");
  }
  return server;
}

/** An address at which this machine reaches `server`. */
export function urlOf(server: Server): string {
  const { address, port } = server.address() as AddressInfo;
  if (address === "0.0.0.0" || address === "::") return `http://127.0.0.1:${port}`;
  return `http://${address.includes(":") ? `[${address}]` : address}:${port}`;
}
