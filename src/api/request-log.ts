import type { MiddlewareHandler } from "hono";
import type { Logger } from "pino";
import { monotonicNow } from "../base/time.ts";
import { problemOf } from "./problem.ts";

/** Logs writes and refused access; reads only at `debug`. Bodies, queries and the keys of links stay out. */
export function logRequests(log: Logger): MiddlewareHandler {
  return async (context, next) => {
    const began = monotonicNow();
    await next();
    const { error, req } = context;
    const { status } = context.res;
    const entry = {
      method: req.method,
      path: req.path.replace(/^\/view\/[^/]*/, "/view/-").replace(/^(\/whip|.*\/whep)\/[^/]+$/, "$1/-"),
      status,
      ms: Math.round((monotonicNow() - began) * 1000),
      field: error && problemOf(error).field,
    };
    if (status === 500) log.error({ ...entry, err: error }, "request failed");
    else if (status === 401 || status === 403) log.warn(entry, "request refused");
    else log[req.method === "GET" || req.method === "HEAD" ? "debug" : "info"](entry, "request");
  };
}
