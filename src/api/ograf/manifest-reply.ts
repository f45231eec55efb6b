import { isObject } from "../../scene/merge-patch.ts";
import type { Graphic } from "./graphics.ts";

const SCHEMA_URL = "https://ograf.ebu.io/v1/specification/json-schemas/graphics/schema.json";

/** The keys that the specification allows, besides vendors' own. */
function only(keys: string[], value: unknown): Record<string, unknown> {
  const entries = Object.entries(isObject(value) ? value : {});
  return Object.fromEntries(
    entries.filter(([key, part]) => part !== null && (keys.includes(key) || key.startsWith("v_"))),
  );
}

/** A data schema must have a `type`, which authors leave out where `properties` makes it plain. */
function typed(schema: object | null | undefined): object | undefined {
  return schema ? { type: "object", ...schema } : undefined;
}

/** A manifest in the specification's form. Many that play well lack a key that it requires, or have one of their own. */
export function manifestReply({ id, name, description, manifest }: Graphic): object {
  const { main, version, author, schema, stepCount, customActions, supportsRealTime, supportsNonRealTime } = manifest;
  const byline = typeof author === "string" ? { name: author } : only(["name", "email", "url"], author);
  return {
    $schema: SCHEMA_URL,
    ...{ id, name, description, main, supportsRealTime, supportsNonRealTime },
    version: version === undefined || version === null ? undefined : String(version),
    author: byline.name ? byline : undefined,
    stepCount: stepCount ?? undefined,
    schema: typed(schema),
    customActions: customActions?.map((action) => ({
      name: action.id,
      ...only(["id", "name", "description"], action),
      schema: typed(action.schema),
    })),
    ...only(["renderRequirements", "thumbnails"], manifest),
  };
}
