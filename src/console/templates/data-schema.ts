import { isObject } from "../../scene/merge-patch.ts";

/** The parts of JSON Schema, and of GDD's additions to it, that shape a form. A template may get any of them wrong. */
export interface FieldSchema {
  type?: unknown;
  title?: unknown;
  label?: unknown;
  description?: unknown;
  default?: unknown;
  enum?: unknown;
  gddType?: unknown;
  items?: unknown;
  properties?: unknown;
}

export function schemaOf(value: unknown): FieldSchema {
  return isObject(value) ? value : {};
}

export function propertiesOf(schema: unknown): Record<string, unknown> {
  const { properties } = schemaOf(schema);
  return isObject(properties) ? properties : {};
}

export function defaultsOf(schema: unknown): unknown {
  const parts = Object.entries(propertiesOf(schema))
    .map(([key, part]) => [key, defaultsOf(part)])
    .filter(([, value]) => value !== undefined);
  return schemaOf(schema).default ?? (parts.length > 0 ? Object.fromEntries(parts) : undefined);
}

/** The type that the schema gives, or else the value's own. */
export function typeOf({ type }: FieldSchema, value: unknown): string {
  const declared: unknown = [type].flat().find((name) => name !== "null");
  if (typeof declared === "string") return declared;
  return Array.isArray(value) ? "array" : typeof (value ?? "");
}
