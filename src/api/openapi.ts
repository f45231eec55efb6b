import { OpenAPIHono, type RouteConfig } from "@hono/zod-openapi";
import { version } from "../base/version.ts";
import { type JsonSchema, jsonSchemas } from "../scene/json-schema.ts";
import { Id } from "../scene/values.ts";
import { type Reply, type Route, TAGS } from "./route.ts";
import { componentSchemas, SCHEMA_PREFIX, type SchemaName } from "./schemas.ts";

type Content = Record<string, { schema?: { $ref: string } }>;

const DESCRIPTION = `Renders web pages off-screen, keys them over video, and sends the result to streams, files and screens.

Callers choose ids, and PUT is idempotent. Times are seconds, sizes are pixels, bit rates are kbit/s, instants are \
RFC 3339 and colours are CSS colours. A write answers 200 or 201 once it is on air, 202 while the service is still \
trying, and 422, with nothing changed, if it can never work. Bodies are JSON or YAML.`;

function contentOf(type: string, name: SchemaName): Content {
  return { [type]: { schema: { $ref: SCHEMA_PREFIX + name } } };
}

function responseOf({ description, json, types = [] }: Reply): { description: string; content?: Content } {
  const content = {
    ...(json && contentOf("application/json", json)),
    ...Object.fromEntries(types.map((t) => [t, {}])),
  };
  return Object.keys(content).length > 0 ? { description, content } : { description };
}

function parametersOf({ path, query }: Route): object[] {
  const schemas = jsonSchemas({ Id, ...(query && { query }) }, "");
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => {
    if (name === "dataset")
      return { name, in: "path", required: true, description: "Its name", schema: { type: "string" } };
    const isId = !["file", "key", "session"].includes(name ?? "");
    const description = isId ? `The ${name}'s id` : `The ${name}, as the link, the playlist or the answer gives it`;
    return { name, in: "path", required: true, description, schema: isId ? schemas.Id : { type: "string" } };
  });
  const inQuery = Object.entries(schemas.query?.properties ?? {}).map(([name, property]) => {
    const { description, ...schema } = property as JsonSchema;
    return { name, in: "query", description, schema };
  });
  return [...inPath, ...inQuery];
}

function operationOf(route: Route, needsToken: boolean): RouteConfig {
  const { method, path, operationId, summary, description, body } = route;
  const problem = (meaning: string): object => ({
    description: meaning,
    content: contentOf("application/problem+json", "Problem"),
  });
  const bodyType = method === "patch" ? "application/merge-patch+json" : "application/json";
  return {
    ...{ method, path, operationId, summary, description, tags: [route.tag] },
    parameters: parametersOf(route),
    requestBody: route.takes
      ? { required: true, content: { [route.takes]: { schema: { type: "string" } } } }
      : body && { required: !body.optional, content: contentOf(bodyType, body.schema) },
    security: needsToken ? [{ token: [] }] : [],
    responses: {
      ...Object.fromEntries(Object.entries(route.replies).map(([status, reply]) => [status, responseOf(reply)])),
      ...(path.includes("{") && { 404: problem("There is no such resource") }),
      ...((body || route.query) && { 422: problem("This can never work as asked. Nothing has changed") }),
      default: problem("The request was refused or failed; `detail` says why"),
    },
  } as RouteConfig;
}

export function openApiDocument(routes: Route[], needsToken: (path: string) => boolean): object {
  const describer = new OpenAPIHono();
  const registry = describer.openAPIRegistry;
  const description = "Needed when the service was started with --token";
  registry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer", description });
  for (const [name, schema] of Object.entries(componentSchemas())) {
    registry.registerComponent("schemas", name, schema as object);
  }
  for (const route of routes) registry.registerPath(operationOf(route, needsToken(route.path)));
  return describer.getOpenAPI31Document({
    openapi: "3.1.0",
    info: {
      title: "Webkeyer",
      version,
      description: DESCRIPTION,
      license: { name: "MIT", url: "https://opensource.org/license/mit" },
    },
    servers: [{ url: "/" }],
    tags: Object.entries(TAGS).map(([name, meaning]) => ({ name, description: meaning })),
  });
}
