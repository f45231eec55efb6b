import { type Context, Hono, type MiddlewareHandler } from "hono";
import { except } from "hono/combine";
import { isSameSecret } from "../base/secret.ts";
import { nearest } from "../scene/issues.ts";
import { parse } from "../scene/parse.ts";
import { type Access, checkEmbedding, checkHost, checkOrigin, checkToken } from "./access.ts";
import { readBody } from "./body.ts";
import { channels, layers, outputs, schedules } from "./collections.ts";
import { serveConsoleFile } from "./console-files.ts";
import { isOgrafPath, OGRAF_ROOT, ografProblemResponse } from "./ograf/problem.ts";
import { Previews } from "./preview.ts";
import { problemResponse, Refusal } from "./problem.ts";
import { logRequests } from "./request-log.ts";
import type { Backend, Env, Params, Route } from "./route.ts";
import { commandRoutes } from "./routes/commands.ts";
import { datasetRoutes } from "./routes/datasets.ts";
import { eventRoutes } from "./routes/events.ts";
import { resourceRoutes } from "./routes/resources.ts";
import { rundownRoutes } from "./routes/rundowns.ts";
import { sceneRoutes } from "./routes/scene.ts";
import { systemRoutes } from "./routes/system.ts";
import { LINKED_CHANNEL, watchingRoutes } from "./routes/watching.ts";
import { whipRoutes } from "./routes/webrtc.ts";
import { Rundowns } from "./rundowns.ts";

function needsToken(path: string): boolean {
  return path.startsWith("/v1/") || path === "/metrics" || isOgrafPath(path);
}

function honoPath(path: string): string {
  return path.replaceAll(/\{(\w+)\}/g, ":$1");
}

/** These go on Node's response, which streams write to directly. A route's own headers take their place. */
const setSafeHeaders: MiddlewareHandler<Env> = ({ env: { outgoing } }, next) => {
  outgoing.setHeader("cache-control", "no-store");
  outgoing.setHeader("x-content-type-options", "nosniff");
  outgoing.setHeader("x-frame-options", "DENY");
  outgoing.setHeader("cross-origin-resource-policy", "same-origin");
  return next();
};

/** A read-only link's key is all the authority that it needs, so any page may show what it leads to. */
function checkLink({ linkKeys }: Backend): MiddlewareHandler<Env> {
  return async (context, next) => {
    const { key = "", channel = "" } = context.req.param() as Record<string, string>;
    if (!isSameSecret(key, linkKeys(channel))) throw new Refusal(403, "this link is not valid, or not any more");
    const { outgoing } = context.env;
    outgoing.removeHeader("x-frame-options");
    outgoing.setHeader("cross-origin-resource-policy", "cross-origin");
    outgoing.setHeader("access-control-allow-origin", "*").setHeader("access-control-expose-headers", "*");
    if (context.req.method !== "OPTIONS") return next();
    return context.body(null, 204, {
      "access-control-allow-headers": "*",
      "access-control-allow-methods": "GET, POST, DELETE",
    });
  };
}

async function answer(route: Route, backend: Backend, context: Context<Env>): Promise<Response> {
  // A parameter that is repeated is a list, and one that is empty is not there.
  const given = Object.entries(context.req.queries()).map(([name, values]) => [name, values.join(",")]);
  const query = route.query ? parse(route.query, Object.fromEntries(given.filter(([, value]) => value))) : {};
  const body = route.body && (await readBody(context.env.incoming));
  if (route.body && !route.body.optional && !body) throw new Refusal(400, "this needs a body, in JSON or YAML");
  const scheme = context.req.header("x-forwarded-proto") === "https" ? "https" : "http";
  const origin = `${scheme}://${new URL(context.req.url).host}`;
  const params = context.req.param() as unknown as Params;
  const { value = {}, keysOf = () => [] } = body ?? {};
  return route.handle({ ...backend, context, params, query, body: value, keysOf, origin });
}

function noRoute(routes: Route[], path: string): Refusal {
  const fits = (route: Route): boolean => new RegExp(`^${route.path.replaceAll(/\{\w+\}/g, "[^/]+")}$`).test(path);
  const allow = routes.flatMap((route) => (fits(route) ? [route.method.toUpperCase()] : [])).join(", ");
  if (allow) return new Refusal(405, `this route takes ${allow}`, { allow });
  const plainPaths = routes.map((route) => route.path).filter((known) => !known.includes("{"));
  const guess = path.split("/").length <= 3 && nearest(path, plainPaths);
  return new Refusal(404, `there is no such route; ${guess ? `did you mean ${guess}?` : "/openapi.json lists them"}`);
}

export function createApp(backend: Backend, access: Access): Hono<Env> {
  const routes = [
    ...sceneRoutes,
    ...[channels, layers, outputs, schedules].flatMap(resourceRoutes),
    ...commandRoutes,
    ...rundownRoutes(new Rundowns(backend.service)),
    ...watchingRoutes(new Previews(backend.service)),
    ...whipRoutes,
    ...datasetRoutes,
    ...eventRoutes,
    ...systemRoutes,
  ];
  const app = new Hono<Env>({ strict: false });
  app.use(setSafeHeaders, logRequests(backend.log));
  app.use(`${honoPath(LINKED_CHANNEL)}/*`, checkLink(backend));
  app.use(except("/view/*", checkHost(access), checkOrigin(access)));
  app.use(except(({ req }) => !needsToken(req.path), checkToken(access), checkEmbedding));
  for (const route of routes) app.on(route.method, honoPath(route.path), (context) => answer(route, backend, context));
  // Some WHIP and WHEP clients ask first what an endpoint takes.
  const endpoints = routes.filter(({ takes }) => takes);
  for (const { path, takes = "" } of endpoints)
    app.on(["options", "get"], honoPath(path), (context) => context.body(null, 204, { "accept-post": takes }));
  // Most services are never asked for this, so its generator is loaded late.
  app.get("/openapi.json", async () =>
    Response.json((await import("./openapi.ts")).openApiDocument(routes, needsToken)),
  );
  let ograf: Promise<Hono<Env>> | undefined;
  app.all(`${OGRAF_ROOT}/*`, async ({ req, env }) => {
    ograf ??= import("./ograf/routes.ts").then(({ createOgrafApp }) => createOgrafApp(backend.service));
    return (await ograf).fetch(req.raw, env);
  });
  app.on("get", ["/", "/console/:file"], serveConsoleFile);
  app.notFound(({ req }) => problemResponse(noRoute(routes, req.path)));
  app.onError((error, { req: { path } }) =>
    isOgrafPath(path) ? ografProblemResponse(error, path) : problemResponse(error),
  );
  return app;
}
