import { z } from "zod";
import { Channel } from "./channel.ts";
import { Filter } from "./filter.ts";
import { Layer } from "./layer.ts";
import { Output, VideoEncoding } from "./output.ts";
import { Scene } from "./scene.ts";
import { Schedule } from "./schedule.ts";
import { SingleSource, Source } from "./source.ts";
import { Box, Transition } from "./values.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

/** The parts of a scene that have a name of their own in JSON Schema and OpenAPI. */
export const SCENE_SCHEMAS = {
  ...{ Scene, Channel, Layer, Source, SingleSource, Filter },
  ...{ Output, VideoEncoding, Schedule, Box, Transition },
};

/** Zod leaves out the default of a setting that is converted on its way in, as every number is. */
function restoreDefault({ zodSchema, jsonSchema }: { zodSchema: z.core.$ZodTypes; jsonSchema: JsonSchema }): void {
  const { def } = zodSchema._zod;
  if (def.type === "default") jsonSchema.default = def.defaultValue;
}

/** Describes what may be written. The schemas refer to each other as `${refPrefix}${name}`. */
export function jsonSchemas(named: Record<string, z.ZodType>, refPrefix: string): Record<string, JsonSchema> {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(named)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, { io: "input", uri: (id) => refPrefix + id, override: restoreDefault });
  return Object.fromEntries(Object.entries(schemas).map(([name, { $id, $schema, ...schema }]) => [name, schema]));
}

/** The JSON Schema of a scene file, for editors. */
export function sceneJsonSchema(): JsonSchema {
  const { Scene: root, ...$defs } = jsonSchemas(SCENE_SCHEMAS, "#/$defs/");
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "Webkeyer scene",
    ...root,
    properties: { $schema: { type: "string" }, ...root?.properties },
    $defs,
  };
}
