import { parse } from "../../scene/parse.ts";
import { Rundown } from "../../scene/rundown.ts";
import { Id } from "../../scene/values.ts";
import { type Call, type Route, route } from "../route.ts";
import type { Rundowns } from "../rundowns.ts";
import { BODIES } from "../schemas.ts";
import { PENDING } from "./writing.ts";

const tag = "Rundowns";
const path = "/v1/rundowns/{rundown}";
const shown = { description: "The rundown, with what is on air and what is next", json: "Rundown" } as const;

export function rundownRoutes(rundowns: Rundowns): Route[] {
  const show = ({ params }: Call, status = 200): Response => Response.json(rundowns.get(params.rundown), { status });
  return [
    route({
      ...{ tag, method: "get", path: "/v1/rundowns", operationId: "listRundowns" },
      summary: "List the rundowns",
      replies: { 200: { description: "The rundowns by id, each with its status", json: "RundownList" } },
      handle: () => Response.json(rundowns.all()),
    }),
    route({
      ...{ tag, method: "get", path, operationId: "getRundown" },
      summary: "Read one rundown",
      replies: { 200: shown },
      handle: (call) => show(call),
    }),
    route({
      ...{ tag, method: "put", path, operationId: "putRundown" },
      summary: "Create or replace one rundown",
      description: "Nothing on air changes. An item's file need not be there until it is taken.",
      body: { schema: "Rundown" },
      replies: { 200: shown, 201: { ...shown, description: "Created" } },
      handle: (call) => show(call, rundowns.put(parse(Id, call.params.rundown), parse(Rundown, call.body)) ? 201 : 200),
    }),
    route({
      ...{ tag, method: "delete", path, operationId: "deleteRundown" },
      summary: "Remove one rundown",
      replies: { 204: { description: "Removed. What it put on air stays" } },
      handle({ params }): Response {
        rundowns.delete(params.rundown);
        return new Response(null, { status: 204 });
      },
    }),
    route({
      ...{ tag, method: "post", path: `${path}/take`, operationId: "takeRundownItem" },
      summary: "Put an item on air, and make the one after it next",
      body: { schema: "RundownTake", optional: true },
      replies: { 200: shown, 202: { ...shown, description: PENDING } },
      async handle(call): Promise<Response> {
        const outcome = await rundowns.take(call.params.rundown, parse(BODIES.RundownTake, call.body).item);
        return show(call, outcome === "on-air" ? 200 : 202);
      },
    }),
    route({
      ...{ tag, method: "post", path: `${path}/cue`, operationId: "cueRundownItem" },
      summary: "Make an item the next",
      body: { schema: "RundownCue" },
      replies: { 200: shown },
      handle(call): Response {
        rundowns.cue(call.params.rundown, parse(BODIES.RundownCue, call.body).item);
        return show(call);
      },
    }),
    route({
      ...{ tag, method: "post", path: `${path}/out`, operationId: "takeRundownItemOut" },
      summary: "Take an item off air",
      description: "A template is played out, and any other item's layer is removed.",
      body: { schema: "RundownOut", optional: true },
      replies: { 200: shown },
      async handle(call): Promise<Response> {
        const { item, cut } = parse(BODIES.RundownOut, call.body);
        await rundowns.out(call.params.rundown, item, cut);
        return show(call);
      },
    }),
  ];
}
