import type { z } from "zod";
import { parse } from "../../scene/parse.ts";
import type { LayerAddress, Service } from "../../service/interface.ts";
import { find, outputs } from "../collections.ts";
import { type Route, route } from "../route.ts";
import { BODIES } from "../schemas.ts";
import { swapRoute } from "./swap.ts";

function command<Body extends keyof typeof BODIES>(
  action: string,
  summary: string,
  schema: Body,
  run: (service: Service, address: LayerAddress, body: z.output<(typeof BODIES)[Body]>) => Promise<unknown>,
): Route {
  return route({
    method: "post",
    path: `/v1/channels/{channel}/layers/{layer}/${action}`,
    operationId: `${action}Layer`,
    tag: "Pages",
    summary,
    description: "If the page throws, the answer is a 422 with its message.",
    body: { schema, optional: BODIES[schema].safeParse({}).success },
    replies: { 200: { description: "Done", json: "Result" } },
    async handle({ service, params: { channel, layer }, body }): Promise<Response> {
      // The service looks the layer up, since one that only a schedule puts on air is not among the channel's own.
      const result = await run(service, { channel, layer }, parse(BODIES[schema], body) as Parameters<typeof run>[2]);
      return Response.json({ result: result ?? null });
    },
  });
}

function forClips(original: Route): Route {
  return { ...original, tag: "Clips", description: "It answers when the picture shows it." };
}

export const commandRoutes: Route[] = [
  command("eval", "Run JavaScript in the page", "Eval", (service, at, { script, timeout }) =>
    service.evaluate(at, script, timeout),
  ),
  command("play", "Play the template in", "Play", (service, at, { goto, step = goto, ...body }) =>
    service.command(at, { action: "play", step, ...body }),
  ),
  command("stop", "Play the template out", "Action", (service, at, body) =>
    service.command(at, { action: "stop", ...body }),
  ),
  command("next", "Go to the template's next step, or the playlist's next item", "Action", (service, at, body) =>
    service.command(at, { action: "next", ...body }),
  ),
  command("update", "Give the template new data", "Update", (service, at, body) =>
    service.command(at, { action: "update", ...body }),
  ),
  command("invoke", "Call a template's function or custom action", "Invoke", (service, at, body) =>
    service.command(at, { action: "invoke", ...body }),
  ),
  command("reload", "Load the source again, off air", "Empty", (service, at) =>
    service.command(at, { action: "reload" }),
  ),
  ...[
    command("pause", "Hold the clip on its frame", "Empty", (service, at) => service.command(at, { action: "pause" })),
    command("resume", "Let the clip go on", "Empty", (service, at) => service.command(at, { action: "resume" })),
    command("seek", "Go to a position in the clip", "Seek", (service, at, body) =>
      service.command(at, { action: "seek", ...body }),
    ),
    command("take", "Put the preloaded source on air", "Take", (service, at, body) =>
      service.command(at, { action: "take", ...body }),
    ),
  ].map(forClips),
  route({
    method: "post",
    path: "/v1/channels/{channel}/splice",
    operationId: "spliceChannel",
    tag: "Outputs",
    summary: "Begin or end a break, with an SCTE-35 cue on the outputs that have scte35",
    body: { schema: "Splice" },
    replies: { 200: { description: "The splice has been announced", json: "SpliceReply" } },
    handle: async ({ service, params, body }) =>
      Response.json(await service.splice(params.channel, parse(BODIES.Splice, body))),
  }),
  swapRoute,
  route({
    method: "post",
    path: "/v1/channels/{channel}/outputs/{output}/split",
    operationId: "splitOutput",
    tag: "Outputs",
    summary: "Close a recording's part and start the next",
    replies: { 200: { description: "The output", json: "Output" } },
    async handle(call): Promise<Response> {
      const { service, params } = call;
      const settings = find(outputs, service.scene(), params);
      await service.split(params.channel, params.output);
      return Response.json(outputs.present(call, params.output, settings));
    },
  }),
];
