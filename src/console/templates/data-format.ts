import { isObject } from "../../scene/merge-patch.ts";
import { defaultsOf } from "./data-schema.ts";

/** How a template takes its fields. `raw` is data that has no fields, which is edited whole. */
export type DataFormat = "json" | "xml" | "raw";

export interface TemplateData {
  format: DataFormat;
  data: unknown;
}

const XML_FIELD =
  /<componentData\s[^>]*?\bid\s*=\s*(["'])(.*?)\1[^>]*>\s*<data\s(?:[^>]*?\s)?value\s*=\s*(["'])(.*?)\3/gs;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));

// By hand, as the console's policy forbids every parser of markup, DOMParser among them.
function fromXml(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(\w+));/gi, (entity, code?: string, name = "") =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES.get(name) ?? entity),
  );
}

function toXml(value: unknown): string {
  const text = typeof value === "object" && value ? JSON.stringify(value) : String(value ?? "");
  return text.replace(/[&<>"\n\r\t]/g, (character) => {
    const name = [...ENTITIES].find(([, meaning]) => meaning === character)?.[0];
    return `&${name ?? `#${character.charCodeAt(0)}`};`;
  });
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Reads a source's `data`: an object, the JSON text of one, or CasparCG's `templateData`. */
export function readData(stored: unknown): TemplateData {
  if (typeof stored === "string" && stored.includes("<templateData")) {
    const fields = Array.from(stored.matchAll(XML_FIELD), ([, , id = "", , text = ""]) => [fromXml(id), fromXml(text)]);
    return { format: "xml", data: Object.fromEntries(fields) };
  }
  const data = typeof stored === "string" ? parseJson(stored) : (stored ?? {});
  return isObject(data) ? { format: "json", data } : { format: "raw", data: stored };
}

export function writeData({ format, data }: TemplateData): unknown {
  if (format !== "xml" || !isObject(data)) return data ?? {};
  const components = Object.entries(data).map(
    ([id, value]) => `<componentData id="${toXml(id)}"><data id="text" value="${toXml(value)}"/></componentData>`,
  );
  return `<templateData>${components.join("")}</templateData>`;
}

export function withDefaults({ format, data }: TemplateData, schema: unknown): TemplateData {
  const defaults = defaultsOf(schema);
  return { format, data: isObject(data) && isObject(defaults) ? { ...defaults, ...data } : data };
}
