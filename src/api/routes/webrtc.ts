import { z } from "zod";
import type { Session } from "../../gateway/protocol.ts";
import { LIMITS } from "../../scene/limits.ts";
import { wholeBetween } from "../../scene/values.ts";
import { bearerOf } from "../access.ts";
import { readBytes } from "../body.ts";
import { channels, find } from "../collections.ts";
import { Refusal } from "../problem.ts";
import { type Call, type Route, route } from "../route.ts";

const SDP = "application/sdp";
const MOST_OFFER_BYTES = 64 * 1024;
const WHEP = "/v1/channels/{channel}/whep";
const ANSWER = { 201: { description: "The answer. `Location` is the session, for DELETE", types: [SDP] } };
const ENDED = { 200: { description: "The session has ended" } };

async function offerIn({ context }: Call): Promise<string> {
  if (context.req.header("content-type")?.split(";")[0]?.trim().toLowerCase() !== SDP)
    throw new Refusal(415, `this takes an offer, as ${SDP}`, { "accept-post": SDP });
  return Buffer.from(await readBytes(context.env.incoming, MOST_OFFER_BYTES)).toString();
}

function answerWith({ context }: Call, { id, sdp }: Session): Response {
  const { pathname } = new URL(context.req.url);
  const location = `${pathname.replace(/\/$/, "")}/${id}`;
  return new Response(sdp, { status: 201, headers: { "content-type": SDP, location } });
}

export const whepRoutes: Route[] = [
  route({
    method: "post",
    path: WHEP,
    operationId: "watchByWebrtc",
    tag: "Watching",
    summary: "Watch the channel, with its sound, by WHEP",
    description: "The offer must take H.264 and Opus.",
    query: z.object({
      width: wholeBetween(2, LIMITS.canvasLongSide).optional().describe("Up to 960 gets a picture that costs less"),
    }),
    takes: SDP,
    replies: ANSWER,
    async handle(call): Promise<Response> {
      const { service, params, query } = call;
      find(channels, service.scene(), params);
      return answerWith(call, await service.addViewer(params.channel, await offerIn(call), query.width));
    },
  }),
  route({
    method: "delete",
    path: `${WHEP}/{session}`,
    operationId: "stopWatching",
    tag: "Watching",
    summary: "End a WHEP session",
    replies: ENDED,
    async handle({ service, params }): Promise<Response> {
      await service.removeViewer(params.channel, params.session);
      return new Response();
    },
  }),
];

function streamKeyOf({ context, service }: Call): string {
  const key = bearerOf(context);
  if (key && service.ingest.admits(key)) return key;
  const cause = key ? "the stream key is wrong" : "this needs a stream key, as `Authorization: Bearer KEY`";
  throw new Refusal(401, cause, { "www-authenticate": 'Bearer realm="Webkeyer ingest"' });
}

export const whipRoutes: Route[] = [
  route({
    method: "post",
    path: "/whip",
    operationId: "publish",
    tag: "Ingest",
    summary: "Publish to an ingest source by WHIP",
    description: "The bearer token is the source's key. The offer may send H.264, VP8 or VP9, and Opus.",
    takes: SDP,
    replies: { ...ANSWER, 409: { description: "Another publisher has this key" } },
    async handle(call): Promise<Response> {
      const key = streamKeyOf(call);
      return answerWith(call, await call.service.ingest.takePublisher(key, await offerIn(call)));
    },
  }),
  route({
    method: "delete",
    path: "/whip/{session}",
    operationId: "stopPublishing",
    tag: "Ingest",
    summary: "End a WHIP session",
    description: "Knowing the session's address is all the authority that it takes.",
    replies: ENDED,
    async handle({ service, params }): Promise<Response> {
      await service.ingest.hangUp(params.session);
      return new Response();
    },
  }),
];
