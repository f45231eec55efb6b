import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import type { Logger } from "pino";
import type { z } from "zod";
import type { Service } from "../service/interface.ts";
import type { LinkKeys } from "./links.ts";
import type { SchemaName } from "./schemas.ts";

/** The groups of the reference, in order. */
export const TAGS = {
  Scene: "Everything at once, in the form of a scene file",
  Channels: "A channel is a canvas with a size and a frame rate",
  Layers: "A layer is a source, placed and mixed",
  Pages: "Commands for the page, template or playlist on a layer",
  Clips: "Commands for the clip on a layer, and for its preload",
  Outputs: "Where a channel goes: streams, files and screens",
  Schedules: "A schedule puts a layer on air by the clock",
  Rundowns: "A rundown is a saved list of graphics and clips, which an operator takes one by one",
  Datasets: "A dataset is a template's data, stored under a name",
  Watching: "A channel's picture, its WebRTC stream, and its HLS and DASH files",
  Ingest: "Where a publisher sends to an ingest source",
  Events: "What happens, and what was on air",
  System: "What is available here, probes and metrics",
};

export type Env = { Bindings: HttpBindings };

/** What the routes work with. */
export interface Backend {
  service: Service;
  linkKeys: LinkKeys;
  log: Logger;
}

export interface Params {
  channel: string;
  layer: string;
  output: string;
  schedule: string;
  rundown: string;
  dataset: string;
  file: string;
  session: string;
}

/** One request, as a route sees it. */
export interface Call<Query = unknown> extends Backend {
  context: Context<Env>;
  /** Only those in the route's path are there. */
  params: Params;
  query: Query;
  body: Record<string, unknown>;
  /** The keys of an object in the body, in the order in which they were written. */
  keysOf(path: string[]): string[];
  /** The service's address, as this caller reaches it. */
  origin: string;
}

export interface Reply {
  description: string;
  /** The schema of a JSON body. */
  json?: SchemaName;
  /** The media types of any other. */
  types?: string[];
}

/** A route is served and described from this one definition. */
export interface Route<Query extends z.ZodObject = z.ZodObject> {
  method: "get" | "put" | "patch" | "post" | "delete";
  /** In OpenAPI's spelling: `/v1/channels/{channel}`. */
  path: string;
  operationId: string;
  tag: keyof typeof TAGS;
  summary: string;
  description?: string;
  query?: Query;
  body?: { schema: SchemaName; optional?: boolean };
  /** The media type of a body that the route reads for itself. */
  takes?: string;
  replies: Record<number, Reply>;
  handle(call: Call<z.output<Query>>): Response | Promise<Response>;
}

/** Lets a handler's `query` take its type from the route's schema. */
export function route<Query extends z.ZodObject>(definition: Route<Query>): Route {
  return definition;
}
