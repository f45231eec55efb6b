import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { certificatesIn, namedAuthorities, SYSTEM_BUNDLE } from "../../base/authorities.ts";
import { ensurePlugin } from "../../base/plugin-build.ts";
import { makeScratchFolder } from "../scratch-folder.ts";
import { hasSecondApi } from "./library-file.ts";
import { describeSandbox } from "./sandbox.ts";

const SIGRTMIN = 34;

/** Sets what WebKit, Mesa and wpesrc read from the environment. WebKit's processes inherit it. */
export function prepareEnvironment(gpu: boolean, stepped: boolean): void {
  const { env } = process;
  // That was for this process alone.
  delete env.GLIBC_TUNABLES;
  // JavaScriptCore's default is SIGUSR1, on which Node opens its debugger.
  env.JSC_SIGNAL_FOR_GC = String(SIGRTMIN + 6);
  // A page has no business on a desktop's bus, and the sandbox would need a proxy for it.
  env.DBUS_SESSION_BUS_ADDRESS = "disabled:";
  // API 1.1 has no sandbox unless asked, and 2.0 aborts where bubblewrap cannot run.
  if (describeSandbox().enabled) env.WEBKIT_FORCE_SANDBOX = "1";
  else env.WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS = "1";
  trustNamedAuthorities(env);
  if (gpu) useGpu(env);
  else useSoftware(env, stepped);
}

/** native/webkit/trust.c is the other half. */
function trustNamedAuthorities(env: NodeJS.ProcessEnv): void {
  const named = namedAuthorities();
  if (named.length === 0) return;
  env.WEBKEYER_AUTHORITIES = join(makeScratchFolder(), "authorities.pem");
  writeFileSync(env.WEBKEYER_AUTHORITIES, `${[...certificatesIn(SYSTEM_BUNDLE), ...named].join("\n")}\n`);
  env.LD_PRELOAD = `${env.LD_PRELOAD ?? ""} ${ensurePlugin()}`.trim();
}

function useGpu(env: NodeJS.ProcessEnv): void {
  // WebKit's pictures reach wpesrc as EGL images, and a render node needs no display server.
  Object.assign(env, { GST_GL_PLATFORM: "egl", GST_GL_API: "gles2", GST_GL_WINDOW: "egl-device" });
}

function useSoftware(env: NodeJS.ProcessEnv, stepped: boolean): void {
  // The exact word `true` would make wpesrc ignore its caps.
  env.LIBGL_ALWAYS_SOFTWARE = "1";
  // On few cores llvmpipe's threads cost more than they give.
  env.LP_NUM_THREADS ??= String(availableParallelism() > 2 ? Math.min(4, availableParallelism() - 1) : 0);
  // Painting and converting video are far cheaper on the CPU than through software GL.
  env.WEBKIT_SKIA_ENABLE_CPU_RENDERING = "1";
  // WebKit's plain video sink loses some of the frames that follow a seek, and a stepped page seeks for each. In 2.38
  // it also aborts on a freed sample in about one start of ten.
  if (!stepped && hasSecondApi()) env.WEBKIT_GST_DISABLE_GL_SINK ??= "1";
}
