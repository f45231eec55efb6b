import { z } from "zod";
import { Fault } from "../../base/fault.ts";
import { LIMITS } from "../../scene/limits.ts";
import type { Links } from "../../scene/replies.ts";
import { between, wholeBetween } from "../../scene/values.ts";
import { channels, find, outputs } from "../collections.ts";
import { linkPath, playlistPath } from "../links.ts";
import { OUTPUT_FILE_TYPES, serveOutputFile } from "../output-file.ts";
import { PREVIEW_TYPE, type Previews } from "../preview.ts";
import { type Route, route } from "../route.ts";
import { endlessResponse } from "../streaming.ts";
import { whepRoutes } from "./webrtc.ts";

const CHANNEL = "/v1/channels/{channel}";
export const LINKED_CHANNEL = "/view/{key}/{channel}";
const PREVIEW_WIDTH = 640;

const Width = wholeBetween(2, LIMITS.canvasLongSide).optional();

// These queries are not strict, since players and <img> tags add parameters of their own to get past caches.
function snapshotRoute(format: "png" | "jpg", name: "Png" | "Jpeg"): Route {
  const type = `image/${name.toLowerCase()}`;
  return route({
    method: "get",
    path: `${CHANNEL}/snapshot.${format}`,
    operationId: `getSnapshot${name}`,
    tag: "Watching",
    summary: `Take the mixed picture as ${name.toUpperCase()}`,
    query: z.object({ width: Width.describe("Scales the picture to this width") }),
    replies: { 200: { description: "The picture", types: [type] } },
    async handle({ service, params, query }): Promise<Response> {
      find(channels, service.scene(), params);
      const picture = await service.snapshot(params.channel, format, query.width);
      return new Response(picture as Uint8Array<ArrayBuffer>, { headers: { "content-type": type } });
    },
  });
}

function previewRoute(previews: Previews): Route {
  return route({
    method: "get",
    path: `${CHANNEL}/preview.mjpeg`,
    operationId: "watchPreview",
    tag: "Watching",
    summary: "Watch the mixed picture as Motion JPEG",
    query: z.object({
      width: Width.describe(`By default ${PREVIEW_WIDTH}, or the canvas's width if that is less`),
      fps: between(0.1, 30).default(10).describe("Pictures a second, at most"),
    }),
    replies: { 200: { description: "A stream with no end, for an <img> tag", types: ["multipart/x-mixed-replace"] } },
    handle(call): Response {
      const canvas = find(channels, call.service.scene(), call.params);
      const { fps, width = Math.min(PREVIEW_WIDTH, canvas.width) } = call.query;
      const settings = { channel: call.params.channel, width, fps };
      return endlessResponse(call, PREVIEW_TYPE, (viewer) => previews.watch(settings, viewer));
    },
  });
}

const outputFileRoute = route({
  method: "get",
  path: `${CHANNEL}/outputs/{output}/{file}`,
  operationId: "getOutputFile",
  tag: "Watching",
  summary: "Fetch a playlist or a segment of an HLS or DASH output",
  description: "HLS starts at index.m3u8, and DASH at manifest.mpd.",
  replies: {
    200: { description: "The file", types: Object.values(OUTPUT_FILE_TYPES) },
    206: { description: "The range that was asked for" },
  },
  handle(call): Promise<Response> {
    const { service, params } = call;
    const output = find(outputs, service.scene(), params);
    if (!playlistPath(params.output, output)) throw new Fault("not-found", "only HLS and DASH outputs are served");
    return serveOutputFile(call, service.outputFolder(params.channel, params.output));
  },
});

const linksRoute = route({
  method: "get",
  path: `${CHANNEL}/links`,
  operationId: "getLinks",
  tag: "Watching",
  summary: "Get read-only links for players and <img> tags",
  description: "They need no token and work from any origin. They show this channel and can do nothing else.",
  replies: { 200: { description: "The links", json: "Links" } },
  handle({ service, params, linkKeys, origin }): Response {
    const base = origin + linkPath(linkKeys, params.channel);
    const links: Links = {
      snapshot: `${base}/snapshot.jpg`,
      preview: `${base}/preview.mjpeg`,
      whep: `${base}/whep`,
      outputs: {},
    };
    for (const [id, output] of Object.entries(outputs.within(service.scene(), params))) {
      const playlist = playlistPath(id, output);
      if (playlist) links.outputs[id] = base + playlist;
    }
    return Response.json(links);
  },
});

const levelsRoute = route({
  method: "get",
  path: `${CHANNEL}/levels`,
  operationId: "getLevels",
  tag: "Watching",
  summary: "Read the sound's level, for a meter",
  description: "It is measured over each tenth of a second.",
  replies: { 200: { description: "Peak and RMS in dBFS, left and right", json: "Levels" } },
  async handle({ service, params }): Promise<Response> {
    find(channels, service.scene(), params);
    return Response.json(await service.levels(params.channel));
  },
});

function throughLink(original: Route): Route {
  return {
    ...original,
    path: original.path.replace(CHANNEL, LINKED_CHANNEL),
    operationId: `${original.operationId}ByLink`,
    summary: `${original.summary}, by a read-only link`,
  };
}

export function watchingRoutes(previews: Previews): Route[] {
  const views = [
    snapshotRoute("png", "Png"),
    snapshotRoute("jpg", "Jpeg"),
    previewRoute(previews),
    ...whepRoutes,
    outputFileRoute,
  ];
  return [...views, levelsRoute, linksRoute, ...views.map(throughLink)];
}
