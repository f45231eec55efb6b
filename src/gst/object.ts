import koffi from "koffi";
import { Handle } from "./handle.ts";
import { core, inBackground, type Pointer } from "./library.ts";
import { type GType, readTypeWith, readValue, type Value, Values, writeValue } from "./value.ts";

/** Properties by their GStreamer names. An `undefined` one is left as it is. */
export type Properties = Record<string, Value | undefined>;

const refSink = core("void *g_object_ref_sink(void *)");
const ref = core("void *g_object_ref(void *)");
const unref = core("void g_object_unref(void *)");
const instanceTypeName = core("const char *g_type_name_from_instance(void *)");
const findProperty = core("void *g_object_class_find_property(void *, const char *)");
const setProperty = core("void g_object_set_property(void *, const char *, void *)");
const getProperty = core("void g_object_get_property(void *, const char *, void *)");
const lookUpSignal = core("uint g_signal_lookup(const char *, GType)");
const emitValues = core("void g_signal_emitv(void *, uint, uint32, void *)");

const GParamSpec = koffi.struct({ type: "void *", name: "const char *", flags: "int", valueType: "GType" });
koffi.struct("GSignalQuery", {
  id: "uint",
  name: "const char *",
  instanceType: "GType",
  flags: "int",
  returnType: "GType",
  count: "uint",
  types: "void *",
});
const querySignal = core("void g_signal_query(uint, _Out_ GSignalQuery *)");
const G_TYPE_NONE = 4;

/** GLib keeps a flag in the lowest bit of a signal's types. */
function withoutScopeFlag(type: GType): GType {
  return BigInt(type) & ~1n;
}

/** Turns a floating reference, as constructors return, into one that a `GObject` can own. */
export function owned(floating: Pointer): Pointer {
  return refSink(floating);
}

export class GObject extends Handle {
  /** Takes over one full reference. */
  constructor(pointer: Pointer) {
    super(pointer, unref);
  }

  /** Another reference to this object, as a more exact wrapper. */
  as<T extends GObject>(Wrapper: new (pointer: Pointer) => T): T {
    return new Wrapper(ref(this.pointer));
  }

  get typeName(): string {
    return instanceTypeName(this.pointer);
  }

  has(property: string): boolean {
    return findProperty(this.objectClass, property) !== null;
  }

  set(properties: Properties): this {
    for (const [name, value] of Object.entries(properties)) {
      if (value === undefined) continue;
      this.withValueOf(name, (holder) => {
        writeValue(holder, value, `${this.typeName}'s ${name}`);
        setProperty(this.pointer, name, holder);
      });
    }
    return this;
  }

  get<T>(name: string): T {
    return this.withValueOf(name, (holder) => {
      getProperty(this.pointer, name, holder);
      return readValue(holder) as T;
    });
  }

  /** Emits an action signal that returns at once. */
  emit<T = void>(signal: string, ...args: Value[]): T {
    const { call, finish } = this.prepareSignal<T>(signal, args);
    emitValues(...call);
    return finish();
  }

  /** Emits an action signal that may block. */
  async emitInBackground<T = void>(signal: string, ...args: Value[]): Promise<T> {
    const { call, finish } = this.prepareSignal<T>(signal, args);
    await inBackground(emitValues, ...call);
    return finish();
  }

  private get objectClass(): Pointer {
    return koffi.decode(this.pointer, "void *");
  }

  private withValueOf<T>(property: string, use: (holder: Pointer) => T): T {
    const spec: Pointer | null = findProperty(this.objectClass, property);
    if (!spec) throw new Error(`${this.typeName} has no property ${property}`);
    const holder = new Values([koffi.decode(spec, GParamSpec).valueType]);
    try {
      return use(holder.pointer);
    } finally {
      holder.release();
    }
  }

  private prepareSignal<T>(signal: string, args: Value[]): { call: unknown[]; finish(): T } {
    const type: GType = koffi.decode(this.objectClass, "GType");
    const id: number = lookUpSignal(signal, type);
    const query = { returnType: 0, count: 0, types: 0n };
    if (id) querySignal(id, query);
    if (!id || query.count !== args.length) throw new Error(`${this.typeName} has no signal ${signal}/${args.length}`);

    const argumentTypes: GType[] = args.length ? Array.from(koffi.decode(query.types, "GType", args.length)) : [];
    const returnType = query.returnType === G_TYPE_NONE ? 0 : query.returnType;
    const values = new Values([type, ...argumentTypes, returnType].map(withoutScopeFlag));
    for (const [index, value] of [this, ...args].entries()) writeValue(values.at(index), value, signal);
    const result = returnType ? values.at(args.length + 1) : null;
    return {
      call: [values.pointer, id, 0, result],
      finish: () => {
        const answer = result ? readValue(result) : undefined;
        values.release();
        return answer as T;
      },
    };
  }
}

readTypeWith("GObject", (pointer) => new GObject(ref(pointer)));
