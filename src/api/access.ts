import { BlockList, isIP } from "node:net";
import type { Context, MiddlewareHandler } from "hono";
import { isSameSecret } from "../base/secret.ts";
import { Refusal } from "./problem.ts";

export interface Access {
  token?: string;
  /** Origins, besides the service's own, whose pages may use the API. */
  allowOrigins: string[];
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  const family = isIP(name);
  return family === 0 ? name === "localhost" : LOOPBACK.check(name, family === 6 ? "ipv6" : "ipv4");
}

export function bearerOf(context: Context): string | undefined {
  return /^Bearer +(.+)$/i.exec(context.req.header("authorization") ?? "")?.[1];
}

function isOwn(context: Context, address: string): boolean {
  // The scheme is left out, as a proxy may have taken TLS off.
  return URL.canParse(address) && new URL(address).host === new URL(context.req.url).host;
}

function foreignPage(): Refusal {
  return new Refusal(403, "a page on another origin may not use the API; see --allow-origin, or use a read-only link");
}

/**
 * A page can point its own name at 127.0.0.1 and so become the API's origin (DNS rebinding). With a token that gains
 * it nothing, and the service may go by any name.
 */
export function checkHost({ token, allowOrigins }: Access): MiddlewareHandler {
  const allowed = allowOrigins.map((origin) => new URL(origin).hostname);
  return (context, next) => {
    const { hostname } = new URL(context.req.url);
    if (token || isLoopback(hostname) || allowed.includes(hostname)) return next();
    throw new Refusal(403, "without a token, Host must be localhost, a loopback address or that of an --allow-origin");
  };
}

/** Refuses a foreign `Origin` (`null` is one), and answers CORS for those that are allowed. */
export function checkOrigin({ allowOrigins }: Access): MiddlewareHandler {
  return async (context, next) => {
    const origin = context.req.header("origin");
    if (origin === undefined || isOwn(context, origin)) return next();
    if (!allowOrigins.includes(origin)) throw foreignPage();
    const { outgoing } = context.env;
    outgoing.setHeader("access-control-allow-origin", origin).setHeader("vary", "origin");
    outgoing.setHeader("access-control-expose-headers", "*");
    if (context.req.method !== "OPTIONS") return next();
    return context.body(null, 204, {
      "access-control-allow-methods": "GET, PUT, PATCH, POST, DELETE",
      "access-control-allow-headers": "authorization, content-type, last-event-id, range",
      "access-control-max-age": "600",
    });
  };
}

function comesFromElsewhere(context: Context): boolean {
  const { referer, accept, "sec-fetch-site": site } = context.req.header();
  if (site) return site !== "same-origin" && site !== "none";
  // WPE 2.38 sends no `Sec-Fetch-Site`, and a page can hold `Referer` back. One that then went to /v1/scene would put
  // the stream keys on air, so a navigation that cannot say where it came from is refused.
  return referer ? !isOwn(context, referer) : Boolean(accept?.includes("application/xhtml+xml"));
}

/** Tags such as `<img>` and navigations send no `Origin`, and cannot send the token. */
export const checkEmbedding: MiddlewareHandler = (context, next) => {
  const { origin, authorization } = context.req.header();
  if (origin === undefined && !/^Bearer /i.test(authorization ?? "") && comesFromElsewhere(context))
    throw foreignPage();
  return next();
};

export function checkToken({ token }: Access): MiddlewareHandler {
  return (context, next) => {
    const given = bearerOf(context);
    if (!token || (given && isSameSecret(given, token))) return next();
    const cause = given ? "the token is wrong" : "this needs the token, as `Authorization: Bearer TOKEN`";
    throw new Refusal(401, cause, { "www-authenticate": 'Bearer realm="Webkeyer"' });
  };
}
