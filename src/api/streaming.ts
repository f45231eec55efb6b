import type { ServerResponse } from "node:http";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { LIMITS } from "../scene/limits.ts";
import { Refusal } from "./problem.ts";
import type { Call } from "./route.ts";

/** Counted by type, so that the viewers of a read-only link cannot crowd out event readers. */
const open = new Map<string, number>();

/**
 * Answers with a body that has no end. `feed` writes to Node's own response, whose buffer it can see, and returns the
 * way to stop. @hono/node-server 1 would add a link to a chain of promises for each chunk of a web stream.
 */
export function endlessResponse({ context }: Call, type: string, feed: (to: ServerResponse) => () => void): Response {
  const { incoming, outgoing } = context.env;
  // nginx holds a response back unless told otherwise.
  const headers = { "content-type": type, "x-accel-buffering": "no" };
  if (incoming.method === "HEAD" || outgoing.destroyed) return new Response(null, { headers });
  const count = (): number => open.get(type) ?? 0;
  if (count() >= LIMITS.streams) {
    throw new Refusal(503, `at most ${LIMITS.streams} streams of this kind may be open`, { "retry-after": "5" });
  }
  outgoing.writeHead(200, headers).flushHeaders();
  const stop = feed(outgoing);
  open.set(type, count() + 1);
  outgoing.once("close", () => {
    open.set(type, count() - 1);
    stop();
  });
  return RESPONSE_ALREADY_SENT;
}
