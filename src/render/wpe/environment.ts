import { closeSync, existsSync, openSync, readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { describeSandbox } from "./sandbox.ts";

const SIGRTMIN = 34;

export function hasGpu(): boolean {
  if (process.env.LIBGL_ALWAYS_SOFTWARE || !existsSync("/dev/dri")) return false;
  return readdirSync("/dev/dri").some((name) => {
    try {
      if (name.startsWith("renderD")) closeSync(openSync(join("/dev/dri", name), "r+"));
      return name.startsWith("renderD");
    } catch {
      return false;
    }
  });
}

/** Sets what WebKit, Mesa and wpesrc read from the environment. WebKit's processes inherit it. */
export function prepareEnvironment(gpu: boolean): void {
  const { env } = process;
  // That was for this process alone.
  delete env.GLIBC_TUNABLES;
  // JavaScriptCore's default is SIGUSR1, on which Node opens its debugger.
  env.JSC_SIGNAL_FOR_GC = String(SIGRTMIN + 6);
  // API 1.1 has no sandbox unless asked, and 2.0 aborts where bubblewrap cannot run.
  if (describeSandbox().enabled) env.WEBKIT_FORCE_SANDBOX = "1";
  else env.WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS = "1";
  if (gpu) return;
  // The exact word `true` would make wpesrc ignore its caps.
  env.LIBGL_ALWAYS_SOFTWARE = "1";
  // On few cores llvmpipe's threads cost more than they give.
  env.LP_NUM_THREADS ??= String(availableParallelism() > 2 ? Math.min(4, availableParallelism() - 1) : 0);
  // Painting and converting video are far cheaper on the CPU than through software GL.
  env.WEBKIT_SKIA_ENABLE_CPU_RENDERING = "1";
  env.WEBKIT_GST_DISABLE_GL_SINK ??= "1";
}
