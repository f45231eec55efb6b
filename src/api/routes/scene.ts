import { parse } from "../../scene/parse.ts";
import { Scene } from "../../scene/scene.ts";
import { layerOrderIn } from "../../scene/scene-file.ts";
import type { Service } from "../../service/interface.ts";
import { type Route, route } from "../route.ts";
import { PENDING, splitWrite, WriteQuery } from "./writing.ts";

function sceneResponse(service: Service, status = 200): Response {
  return new Response(service.sceneText(), { status, headers: { "content-type": "application/json" } });
}

export const sceneRoutes: Route[] = [
  route({
    method: "get",
    path: "/v1/scene",
    operationId: "getScene",
    tag: "Scene",
    summary: "Read the whole scene",
    description: "Settings only, with no status, so that it can be saved as a scene file.",
    replies: { 200: { description: "The scene", json: "Scene" } },
    handle: ({ service }) => sceneResponse(service),
  }),
  route({
    method: "put",
    path: "/v1/scene",
    operationId: "putScene",
    tag: "Scene",
    summary: "Replace the whole scene",
    description: "What is unchanged stays on air, and what is left out is removed.",
    query: WriteQuery,
    body: { schema: "Scene" },
    replies: { 200: { description: "On air", json: "Scene" }, 202: { description: PENDING, json: "Scene" } },
    async handle(call): Promise<Response> {
      const { settings, options } = splitWrite(call, true);
      const { order, ...scene } = parse(Scene, settings);
      const layerOrder = layerOrderIn(call);
      const result = await call.service.edit((draft) => void Object.assign(draft, scene), {
        ...options,
        layerOrder,
        order,
      });
      return sceneResponse(call.service, result === "pending" || !options.wait ? 202 : 200);
    },
  }),
];
