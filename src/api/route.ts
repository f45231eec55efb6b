import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import type { Logger } from "pino";
import type { z } from "zod";
import type { Service } from "../service/interface.ts";
import type { LinkKeys } from "./links.ts";
import type { SchemaName } from "./schemas.ts";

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
  tag: string;
  summary: string;
  description?: string;
  query?: Query;
  body?: { schema: SchemaName; optional?: boolean };
  replies: Record<number, Reply>;
  handle(call: Call<z.output<Query>>): Response | Promise<Response>;
}

/** Lets a handler's `query` take its type from the route's schema. */
export function route<Query extends z.ZodObject>(definition: Route<Query>): Route {
  return definition;
}
