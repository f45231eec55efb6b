import { unescapeXml } from "../../base/xml.ts";

type Fields = Record<string, unknown>;

/** In characters. A controller that keeps inventing fields must not fill the store over the months. */
const LARGEST_SUM = 1024 * 1024;
const COMPONENT = /<componentData\s[^>]*?\bid\s*=\s*(["'])([^"']*)\1(?:[^>]*\/>|.*?<\/componentData\s*>)/gs;
const VALUE = /\svalue\s*=\s*(["'])(.*?)\1/s;
const END_OF_XML = /<\/templateData\s*>\s*$/;

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The fields in an object, or in the JSON text of one. */
function fieldsOf(data: unknown): Fields | undefined {
  try {
    const value: unknown = typeof data === "string" ? JSON.parse(data) : data;
    return isFields(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Objects are merged at every depth. Anything else, arrays and `null` too, replaces what was there. */
export function mergeFields(earlier: unknown, later: unknown): unknown {
  if (!isFields(earlier) || !isFields(later)) return later;
  const merged = new Map(Object.entries(earlier));
  for (const [key, value] of Object.entries(later)) merged.set(key, mergeFields(merged.get(key), value));
  return Object.fromEntries(merged);
}

function keepsAny(earlier: unknown, later: unknown): boolean {
  if (!isFields(earlier) || !isFields(later)) return false;
  return Object.entries(earlier).some(([key, value]) => !Object.hasOwn(later, key) || keepsAny(value, later[key]));
}

function isTemplateXml(data: unknown): data is string {
  return typeof data === "string" && END_OF_XML.test(data);
}

function mergeXml(earlier: string, later: string): string {
  const sent = new Set(Array.from(later.matchAll(COMPONENT), ([, , id]) => id));
  const kept = Array.from(earlier.matchAll(COMPONENT)).filter(([, , id]) => !sent.has(id));
  return later.replace(END_OF_XML, (end) => kept.map(([component]) => component).join("") + end);
}

function merge(earlier: unknown, later: unknown): unknown {
  if (isTemplateXml(earlier) && isTemplateXml(later)) return mergeXml(earlier, later);
  const [before, after] = [fieldsOf(earlier), fieldsOf(later)];
  if (!keepsAny(before, after)) return later;
  const merged = mergeFields(before, after);
  return typeof later === "string" ? JSON.stringify(merged) : merged;
}

/**
 * The one update that does what `earlier` and then `later` did, since controllers often send only the fields that
 * change. When `later` has every field, it is kept to the letter.
 */
export function sumOfUpdates(earlier: unknown, later: unknown): unknown {
  const sum = merge(earlier, later);
  return sum === later || JSON.stringify(sum).length <= LARGEST_SUM ? sum : later;
}

/** As `fieldsOf`, and also from `templateData` XML, so that CasparCG's controllers can fill in an OGraf graphic. */
export function fieldsInAnyForm(data: unknown): Fields | undefined {
  if (!isTemplateXml(data)) return fieldsOf(data);
  return Object.fromEntries(
    Array.from(data.matchAll(COMPONENT), ([component, , id = ""]) => [
      unescapeXml(id),
      unescapeXml(VALUE.exec(component)?.[2] ?? ""),
    ]),
  );
}
