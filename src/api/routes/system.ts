import { z } from "zod";
import { Fault } from "../../base/fault.ts";
import { version } from "../../base/version.ts";
import { LIMITS } from "../../scene/limits.ts";
import { listTemplates } from "../../service/site/templates.ts";
import { METRICS_TYPE, metricsText } from "../metrics.ts";
import { type Route, route } from "../route.ts";

const read = { method: "get", tag: "System" } as const;

export const systemRoutes: Route[] = [
  route({
    ...read,
    path: "/v1/templates",
    operationId: "listTemplates",
    summary: "List the templates in the media folders",
    replies: { 200: { description: "The templates, with their fields where known", json: "Templates" } },
    handle: async ({ service }) => Response.json(await listTemplates(service.mediaFolders)),
  }),
  route({
    ...read,
    path: "/v1/media",
    operationId: "listMedia",
    summary: "List the clips and images in the media folders",
    description: "It waits 3 s at most for files that have not been read yet. The rest are `pending`.",
    replies: { 200: { description: "The files by name, each with what it holds", json: "Media" } },
    handle: async ({ service }) => Response.json(await service.media.list()),
  }),
  route({
    ...read,
    path: "/v1/thumbnail",
    operationId: "getThumbnail",
    summary: "Fetch a small picture of a clip or an image",
    query: z.object({ url: z.string().min(1).describe("The path in the media folders") }),
    replies: { 200: { description: "The picture, within 256x144", types: ["image/jpeg"] } },
    async handle({ service, query }): Promise<Response> {
      const picture = await service.media.thumbnail(query.url);
      return new Response(picture as Uint8Array<ArrayBuffer>, { headers: { "content-type": "image/jpeg" } });
    },
  }),
  route({
    ...read,
    path: "/v1/devices",
    operationId: "listDevices",
    summary: "List cameras, microphones and other devices",
    query: z.strictObject({
      class: z.string().optional().describe("Such as Video/Source"),
      caps: z.string().optional().describe("GStreamer caps, such as video/x-raw"),
    }),
    replies: { 200: { description: "The devices", json: "Devices" } },
    handle: async ({ service, query }) => Response.json(await service.devices(query)),
  }),
  route({
    ...read,
    path: "/v1/system",
    operationId: "getSystem",
    summary: "See what this machine can do",
    replies: { 200: { description: "Versions, limits, engines, the GPU and codecs", json: "System" } },
    handle: async ({ service }) => Response.json({ version, limits: LIMITS, ...(await service.system()) }),
  }),
  route({
    ...read,
    path: "/healthz",
    operationId: "getHealth",
    summary: "Check that the service answers",
    replies: { 200: { description: "It does", json: "Health" } },
    handle: () => Response.json({ status: "ok" }),
  }),
  route({
    ...read,
    path: "/readyz",
    operationId: "getReadiness",
    summary: "Check that every channel is on air",
    description: "The answer is 503 while one is not.",
    replies: { 200: { description: "They are", json: "Health" } },
    handle({ service }): Response {
      if (!service.ready()) throw new Fault("unavailable", "not every channel is on air; /v1/channels says why");
      return Response.json({ status: "ok" });
    },
  }),
  route({
    ...read,
    path: "/metrics",
    operationId: "getMetrics",
    summary: "Read the metrics",
    replies: { 200: { description: "Prometheus's text format", types: ["text/plain"] } },
    handle: async ({ service }) =>
      new Response(await metricsText(service), { headers: { "content-type": METRICS_TYPE } }),
  }),
];
