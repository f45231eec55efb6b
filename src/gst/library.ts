import koffi from "koffi";
import { Fault } from "../base/fault.ts";

/** An address in C. Pointers stay inside `src/gst`. */
export type Pointer = bigint;

// State changes load plugins and open codecs, which overflow koffi's default stack for asynchronous calls.
koffi.config({ ...koffi.config(), async_stack_size: 4 << 20, max_async_calls: 1024 });

koffi.alias("GType", "size_t");
export const GError = koffi.struct("GError", { domain: "uint32", code: "int", message: "const char *" });

type KoffiFunction = ReturnType<ReturnType<typeof koffi.load>["func"]>;
export type Declare = (prototype: string) => KoffiFunction;

/** Declares functions of a shared library. Neither is looked up before its first call. */
export function library(file: string | (() => string)): Declare {
  let loaded: ReturnType<typeof koffi.load> | undefined;
  const load = (): ReturnType<typeof koffi.load> => {
    try {
      loaded ??= koffi.load(typeof file === "string" ? file : file());
      return loaded;
    } catch (error) {
      throw new Fault("invalid", `GStreamer is not installed; run \`webkeyer setup\` (${(error as Error).message})`);
    }
  };
  return (prototype) => {
    let bound: KoffiFunction | undefined;
    const bind = (): KoffiFunction => {
      bound ??= load().func(prototype);
      return bound;
    };
    const call = (...args: unknown[]): unknown => bind()(...args);
    return Object.assign(call, { async: (...args: unknown[]) => bind().async(...args) }) as KoffiFunction;
  };
}

/** GStreamer's core, and through it GLib, GObject and libc. */
export const core: Declare = library("libgstreamer-1.0.so.0");

/** Makes a call that may block on a worker thread. */
export function inBackground<T>(fn: KoffiFunction, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    fn.async(...args, (error: unknown, result: T) => (error ? reject(error) : resolve(result)));
  });
}

const free = core("void g_free(void *)");

/** Reads a string that the caller owns, and frees it. */
export function takeString(pointer: Pointer | null): string | undefined {
  if (!pointer) return undefined;
  const text = koffi.decode.string(pointer);
  free(pointer);
  return text;
}
