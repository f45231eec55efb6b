import koffi from "koffi";
import { Handle } from "./handle.ts";
import { core, GError, type Pointer, takeString } from "./library.ts";

/** Text stands for anything that GStreamer can deserialize: caps, enums, flags, fractions, structures. */
export type Value = string | number | bigint | boolean | Handle | Uint8Array | null;
export type Fields = Record<string, unknown>;
export type GType = number | bigint;

const GVALUE_BYTES = 24;

const allocate = core("void *g_malloc0(size_t)");
const free = core("void g_free(void *)");
const init = core("void *g_value_init(void *, GType)");
const unset = core("void g_value_unset(void *)");
const typeName = core("const char *g_type_name(GType)");
const fundamental = core("GType g_type_fundamental(GType)");
const serialize = core("void *gst_value_serialize(void *)");
const deserialize = core("int gst_value_deserialize(void *, const char *)");
const setString = core("void g_value_set_string(void *, const char *)");
const setObject = core("void g_value_set_object(void *, void *)");
const setBoxed = core("void g_value_set_boxed(void *, void *)");
const takeBoxed = core("void g_value_take_boxed(void *, void *)");
const newBytes = core("void *g_bytes_new(const uint8_t *, size_t)");
const getString = core("const char *g_value_get_string(void *)");
const getEnum = core("int g_value_get_enum(void *)");
const peekPointer = core("void *g_value_peek_pointer(void *)");
const peekClass = core("void *g_type_class_ref(GType)");
const enumValue = core("void *g_enum_get_value(void *, int)");
const quarkName = core("const char *g_quark_to_string(uint32)");
const fieldCount = core("int gst_structure_n_fields(void *)");
const fieldName = core("const char *gst_structure_nth_field_name(void *, uint)");
const fieldValue = core("void *gst_structure_get_value(void *, const char *)");
const tagCount = core("int gst_tag_list_n_tags(void *)");
const tagName = core("const char *gst_tag_list_nth_tag_name(void *, uint)");
const tagValue = core("void *gst_tag_list_get_value_index(void *, const char *, uint)");
const arraySize = core("uint gst_value_array_get_size(void *)");
const arrayValue = core("void *gst_value_array_get_value(void *, uint)");

const GEnumValue = koffi.struct({ value: "int", name: "const char *", nick: "const char *" });
const GValueArray = koffi.struct({ count: "uint", values: "void *" });
const NUMBERS = new Set(["gint", "guint", "glong", "gulong", "gint64", "guint64", "gfloat", "gdouble"]);

function list<T>(length: number, item: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => item(index));
}

export function readStructure(structure: Pointer | null): Fields {
  const names = structure ? list(fieldCount(structure), (index): string => fieldName(structure, index)) : [];
  return Object.fromEntries(names.map((name) => [name, readValue(fieldValue(structure, name))]));
}

const readers: Record<string, (pointer: Pointer) => unknown> = {
  GstStructure: readStructure,
  GstTagList: (tags) => {
    const names = list(tagCount(tags), (index): string => tagName(tags, index));
    return Object.fromEntries(names.map((name) => [name, readValue(tagValue(tags, name, 0))]));
  },
  GError: (pointer) => {
    const error = koffi.decode(pointer, GError);
    return { ...error, domain: quarkName(error.domain) };
  },
  GValueArray: (pointer) => {
    const { count, values } = koffi.decode(pointer, GValueArray);
    return list(count, (index) => readValue(values + BigInt(index * GVALUE_BYTES)));
  },
};

/** Lets a wrapper class say how values of its C type are read. The reader must take its own reference. */
export function readTypeWith(name: string, reader: (pointer: Pointer) => unknown): void {
  readers[name] = reader;
}

/** A GValue as JavaScript. Enums give their nicks, and types with no reader give their serialized text. */
export function readValue(value: Pointer): unknown {
  const type: GType = koffi.decode(value, "GType");
  const kind: string = typeName(fundamental(type));
  if (kind === "gchararray") return getString(value);
  if (kind === "gboolean") return takeString(serialize(value)) === "true";
  if (NUMBERS.has(kind)) return Number(takeString(serialize(value)));
  if (kind === "GstValueArray") return list(arraySize(value), (index) => readValue(arrayValue(value, index)));
  if (kind === "GEnum") {
    const known = enumValue(peekClass(type), getEnum(value));
    return known ? koffi.decode(known, GEnumValue).nick : getEnum(value);
  }
  if (kind === "GObject" || kind === "GBoxed" || kind === "gpointer") {
    const pointer: Pointer | null = peekPointer(value);
    if (!pointer || kind === "gpointer") return null;
    const reader = readers[typeName(type)] ?? readers[kind];
    if (reader) return reader(pointer);
  }
  return takeString(serialize(value));
}

export function writeValue(target: Pointer, value: Value, what: string): void {
  const kind: string = typeName(fundamental(koffi.decode(target, "GType")));
  if (kind === "gchararray") setString(target, value === null ? null : String(value));
  else if (value instanceof Uint8Array) takeBoxed(target, newBytes(value, value.length));
  else if (value instanceof Handle || value === null)
    (kind === "GBoxed" ? setBoxed : setObject)(target, value?.pointer ?? null);
  else if (!deserialize(target, String(value))) throw new Error(`${what} cannot be ${value}`);
}

/** GValues side by side in C memory, as calls such as `g_signal_emitv` want them. Type 0 leaves one unset. */
export class Values extends Handle {
  constructor(types: GType[]) {
    const start: Pointer = allocate(types.length * GVALUE_BYTES);
    super(start, (pointer) => {
      for (const index of types.keys()) unset(pointer + BigInt(index * GVALUE_BYTES));
      free(pointer);
    });
    for (const [index, type] of types.entries()) if (type) init(this.at(index), type);
  }

  at(index: number): Pointer {
    return this.pointer + BigInt(index * GVALUE_BYTES);
  }
}
