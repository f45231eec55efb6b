import { parse } from "../../scene/parse.ts";
import { find, layers, presentAll } from "../collections.ts";
import { type Route, route } from "../route.ts";
import { BODIES } from "../schemas.ts";
import { PENDING, WriteQuery } from "./writing.ts";

export const swapRoute: Route = route({
  method: "post",
  path: "/v1/channels/{channel}/layers/{layer}/swap",
  operationId: "swapLayer",
  tag: "Layers",
  summary: "Exchange two layers' sources",
  description: "Both go on playing, and each takes the other's place on one frame.",
  query: WriteQuery,
  body: { schema: "Swap" },
  replies: {
    200: { description: "The channel's layers", json: "LayerList" },
    202: { description: PENDING, json: "LayerList" },
  },
  async handle(call): Promise<Response> {
    const { service, params, query } = call;
    const { channel, layer } = params;
    const { with: other, transition } = parse(BODIES.Swap, call.body);
    const result = await service.edit(
      (draft) => {
        const [first, second] = [find(layers, draft, params), find(layers, draft, { ...params, layer: other })];
        const all = layers.within(draft, params);
        all[layer] = { ...first, source: second.source };
        all[other] = { ...second, source: first.source };
      },
      { ...query, transition, swaps: [{ channel, layers: [layer, other] }] },
    );
    const status = result === "on-air" && query.wait ? 200 : 202;
    return Response.json(presentAll(layers, call, layers.within(service.scene(), params)), { status });
  },
});
