import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { core, inBackground } from "./library.ts";

const trimHeap = core("int malloc_trim(size_t)");
const SWEEP_AFTER_MS = 5000;
/** Finalizers run in a task of their own, after the collection. */
const FINALIZERS_MS = 100;

let collect: (() => void) | undefined;
let due = false;

/**
 * Gives back what a pipeline has left behind. Its small wrappers can hold whole pools of frames, which the collector
 * cannot see and so would leave for hours, and glibc keeps freed memory that lies between blocks still in use.
 */
export function sweepSoon(): void {
  if (due) return;
  due = true;
  setTimeout(() => {
    due = false;
    setFlagsFromString("--expose-gc");
    collect ??= runInNewContext("gc") as () => void;
    collect();
    setTimeout(() => void inBackground(trimHeap, 0), FINALIZERS_MS).unref();
  }, SWEEP_AFTER_MS).unref();
}
