import { type Context, Hono } from "hono";
import { Fault } from "../../base/fault.ts";
import { version } from "../../base/version.ts";
import type { Service } from "../../service/interface.ts";
import { Refusal } from "../problem.ts";
import type { Env } from "../route.ts";
import { Graphics, graphicAt, infoOf } from "./graphics.ts";
import { manifestReply } from "./manifest-reply.ts";
import { OGRAF_ROOT } from "./problem.ts";
import { type Instance, Renderer } from "./renderer.ts";
import { rendererInfo, rendererSummary, STOP_ALL, targetInfo } from "./renderer-info.ts";
import { layerOf, REQUESTS, readRequest } from "./requests.ts";

/** An id may be a path, and controllers do not escape its slashes. */
const GRAPHIC = "/graphics/:graphic{.+}";
const RENDERER = "/renderers/:renderer";
const INSTANCE = `${RENDERER}/target/graphicInstance`;

function serveGraphics(app: Hono<Env>, service: Service, graphics: Graphics): void {
  app.get("/graphics", async ({ json }) =>
    json({ graphics: (await graphics.all()).filter(({ deleted }) => !deleted).map(infoOf) }),
  );

  app.get(GRAPHIC, async ({ req, json }) => {
    const graphic = await graphics.find(req.param("graphic"));
    const { birthtimeMs, mtimeMs, mtime } = graphic.file.stats;
    // Not every file system knows a file's birth, and a copy may keep the older time of its last change.
    const createdAt = new Date(Math.min(birthtimeMs || mtimeMs, mtimeMs));
    const manifest = manifestReply(graphic);
    // The document describes `graphic` and `metadata`, and requires `graphic` and `manifest`.
    return json({ graphic: manifest, manifest, metadata: { createdAt, updatedAt: mtime } });
  });

  app.delete(GRAPHIC, async ({ req, json }) => {
    const force = req.query("force")?.toLowerCase() ?? "false";
    if (force !== "true" && force !== "false") throw new Refusal(400, "force must be true or false");
    const graphic = await graphics.find(req.param("graphic"));
    const isIts = ({ source }: Instance): boolean => graphicAt([graphic], source.url).id === graphic.id;
    graphics.delete(graphic);
    if (force === "true") await Promise.all(service.channelIds().map((id) => new Renderer(service, id).clear(isIts)));
    return json({});
  });
}

function serveRenderers(app: Hono<Env>, service: Service, graphics: Graphics): void {
  app.get("/renderers", ({ json }) =>
    json({ renderers: service.channelIds().map((id) => rendererSummary(new Renderer(service, id))) }),
  );

  app.get(RENDERER, async ({ req, json }) => {
    const renderer = new Renderer(service, req.param("renderer"));
    return json({ renderer: rendererInfo(service, renderer, await graphics.all()) });
  });

  app.get(`${RENDERER}/target`, async ({ req, json }) => {
    const renderer = new Renderer(service, req.param("renderer"));
    return json(targetInfo(renderer, layerOf(req.query("renderTarget")), await graphics.all()));
  });

  app.post(`${RENDERER}/customActions/:action`, async ({ req, env, json }) => {
    const renderer = new Renderer(service, req.param("renderer"));
    if (req.param("action") !== STOP_ALL.id) {
      throw new Fault("not-found", `a renderer has no custom action "${req.param("action")}"; it has ${STOP_ALL.id}`);
    }
    const params = await readRequest(env.incoming, REQUESTS.rendererAction);
    // One graphic's failure must not keep the others on air, so each answers for itself.
    const stop = (instance: Instance): Promise<object> =>
      renderer.act(instance, { action: "stop", ...params }).catch((error: unknown) => ({
        graphicInstanceId: instance.id,
        statusCode: error instanceof Refusal ? error.status : 500,
        statusMessage: Fault.from(error).message,
      }));
    const playing = renderer.instances().filter(({ source }) => source.playing);
    return json({ result: await Promise.all(playing.map(stop)) });
  });
}

function serveInstances(app: Hono<Env>, service: Service, graphics: Graphics): void {
  function addressed(
    { req }: Context<Env>,
    body: { renderTarget: unknown; graphicInstanceId: string },
  ): [Renderer, Instance] {
    const renderer = new Renderer(service, req.param("renderer") ?? "");
    return [renderer, renderer.instance(layerOf(body.renderTarget), body.graphicInstanceId)];
  }

  app.post(`${INSTANCE}/load`, async ({ req, env, json }) => {
    const { renderTarget, graphicId, params } = await readRequest(env.incoming, REQUESTS.load);
    const renderer = new Renderer(service, req.param("renderer"));
    const { file } = await graphics.find(graphicId);
    return json(await renderer.load(layerOf(renderTarget), file.url, params.data));
  });

  app.post(`${INSTANCE}/playAction`, async (context) => {
    const body = await readRequest(context.env.incoming, REQUESTS.play);
    const [renderer, instance] = addressed(context, body);
    // Unlike the scene's `play`, one with no step named moves on by one.
    const { goto: step, delta = step === undefined ? 1 : undefined, skipAnimation } = body.params;
    const reply = await renderer.act(instance, { action: "play", step, delta, skipAnimation });
    return context.json({ ...reply, currentStep: renderer.stepOf(instance) });
  });

  app.post(`${INSTANCE}/updateAction`, async (context) => {
    const body = await readRequest(context.env.incoming, REQUESTS.update);
    const [renderer, instance] = addressed(context, body);
    const { data = {}, skipAnimation } = body.params;
    return context.json(await renderer.act(instance, { action: "update", data, skipAnimation }));
  });

  app.post(`${INSTANCE}/stopAction`, async (context) => {
    const body = await readRequest(context.env.incoming, REQUESTS.stop);
    const [renderer, instance] = addressed(context, body);
    return context.json(await renderer.act(instance, { action: "stop", ...body.params }));
  });

  app.post(`${INSTANCE}/customActions/:action`, async (context) => {
    const body = await readRequest(context.env.incoming, REQUESTS.custom);
    const [renderer, instance] = addressed(context, body);
    const name = context.req.param("action");
    return context.json(await renderer.act(instance, { action: "invoke", name, ...body.params }));
  });

  app.put(`${INSTANCE}/clear`, async ({ req, env, json }) => {
    const { filters } = await readRequest(env.incoming, REQUESTS.clear);
    const renderer = new Renderer(service, req.param("renderer"));
    const all = await graphics.all();
    const tests = filters.map(({ renderTarget, graphicId, graphicInstanceId }) => {
      const onLayer = renderTarget === undefined ? undefined : layerOf(renderTarget);
      return ({ id, layer, source }: Instance): boolean =>
        (onLayer ?? layer) === layer &&
        (graphicInstanceId ?? id) === id &&
        [undefined, source.url, graphicAt(all, source.url).id].includes(graphicId);
    });
    const cleared = await renderer.clear((instance) => tests.length === 0 || tests.some((test) => test(instance)));
    return json({
      graphicInstances: cleared.map(({ id, layer }) => ({ renderTarget: { layer }, graphicInstanceId: id })),
    });
  });
}

/** The EBU's OGraf Server API. It throws its errors, for the app around it to log and answer. */
export function createOgrafApp(service: Service): Hono<Env> {
  const app = new Hono<Env>({ strict: false }).basePath(OGRAF_ROOT);
  const graphics = new Graphics(service);
  app.get("/", ({ json }) =>
    json({ name: "Webkeyer", description: "Each channel is a renderer, and each layer a render target", version }),
  );
  for (const serve of [serveGraphics, serveRenderers, serveInstances]) serve(app, service, graphics);
  app.all("*", ({ req }) => {
    const fits = (method: string): boolean => app.router.match(method, req.path)[0].length > 1;
    const allow = ["GET", "PUT", "POST", "DELETE"].filter(fits).join(", ");
    throw allow ? new Refusal(405, `this route takes ${allow}`, { allow }) : new Refusal(404, "there is no such route");
  });
  return app.onError((error) => Promise.reject(error));
}
