import { z } from "zod";
import { Fault } from "../../base/fault.ts";
import { decodeText } from "../../base/text.ts";
import { type GraphicSummary, HOSTED_GRAPHIC } from "../../render/templates/graphic.ts";
import { parse } from "../../scene/parse.ts";
import { readJson } from "../../scene/text/json.ts";
import { wholeBetween } from "../../scene/values.ts";
import type { Content } from "./text-content.ts";

/** A JSON Schema, as OGraf and GDD describe a template's data. */
export const DataSchema = z.looseObject({ properties: z.record(z.string(), z.unknown()).optional() });
export type DataSchema = z.output<typeof DataSchema>;

// Only what playing needs is required: manifests in the field often lack more that the specification asks for.
const Manifest = z.looseObject({
  main: z.string().min(1),
  name: z.string().nullish(),
  description: z.string().nullish(),
  schema: DataSchema.nullish(),
  stepCount: wholeBetween(-1, 10_000).nullish(),
  customActions: z
    .array(z.looseObject({ id: z.string(), name: z.string().nullish(), schema: DataSchema.nullish() }))
    .nullish(),
  supportsRealTime: z.boolean().default(true),
  supportsNonRealTime: z.boolean().default(false),
});
export type Manifest = z.output<typeof Manifest>;

export function manifestFault(name: string, cause: string): Fault {
  return new Fault("invalid", `${name} is not a usable OGraf manifest: ${cause}`, "url");
}

export function parseManifest(bytes: Uint8Array, name: string): Manifest {
  try {
    return parse(Manifest, readJson(decodeText(bytes)).value);
  } catch (error) {
    throw manifestFault(name, Fault.from(error).message);
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function defaultsOf(schema: unknown): unknown {
  if (!isRecord(schema)) return undefined;
  if (!isRecord(schema.properties)) return schema.default;
  const parts = Object.entries(schema.properties)
    .map(([key, part]) => [key, defaultsOf(part)])
    .filter(([, value]) => value !== undefined);
  if (parts.length === 0) return schema.default;
  return { ...Object.fromEntries(parts), ...(isRecord(schema.default) ? schema.default : {}) };
}

/** The page that holds a graphic. It stands at the manifest's address, so the graphic's relative links work. */
export function hostPage(manifest: Manifest, main: string): Content {
  const defaults = defaultsOf(manifest.schema);
  const summary: GraphicSummary = {
    stepCount: manifest.stepCount ?? 1,
    defaults: isRecord(defaults) ? defaults : {},
    customActions: (manifest.customActions ?? []).map(({ id, schema }) => ({ id, defaults: defaultsOf(schema) })),
    supportsRealTime: manifest.supportsRealTime,
    supportsNonRealTime: manifest.supportsNonRealTime,
  };
  const literal = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");
  const html = `<!doctype html>
<style>html, body { height: 100%; margin: 0; overflow: hidden } :where(iframe) { border: 0 }</style>
<script>
window.${HOSTED_GRAPHIC} = { ...${literal(summary)}, importMain: () => import(new URL(${literal(main)}, location).href) };
</script>
<body>`;
  return { type: "text/html; charset=utf-8", body: Buffer.from(html) };
}
