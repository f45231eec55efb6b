import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Child } from "../../base/child.ts";
import { cacheFolder } from "../../base/paths.ts";
import { withDeadline } from "../../base/time.ts";
import type { PageCalls, PageEvent } from "../protocol.ts";

const TRIAL_SECONDS = 8;

function opens(path: string): boolean {
  try {
    closeSync(openSync(path, "r+"));
    return true;
  } catch {
    return false;
  }
}

function hasRenderNode(): boolean {
  const nodes = existsSync("/dev/dri") ? readdirSync("/dev/dri") : [];
  return nodes.some((name) => name.startsWith("renderD") && opens(join("/dev/dri", name)));
}

/** WPE's backend is set up once in a process and may abort, so the GPU is tried in another one. */
async function tryGpu(): Promise<boolean> {
  const child = new Child<PageCalls, PageEvent>({ entry: "page", env: { WEBKEYER_PAGE_GPU: "on" } });
  const loading = child.call("load", {
    source: { type: "web", html: "", engine: "wpe", transparent: true },
    viewport: { width: 320, height: 180 },
    rate: { num: 30, den: 1 },
  });
  const works = await withDeadline(loading.then(Boolean), TRIAL_SECONDS, () => false).catch(() => false);
  await child.kill();
  return works;
}

/** Whether WPE should draw on a GPU. The trial's result is kept until the machine restarts. */
export async function gpuWorks(): Promise<boolean> {
  const { WEBKEYER_PAGE_GPU: wanted, LIBGL_ALWAYS_SOFTWARE: software } = process.env;
  if (wanted === "on") return true;
  if (wanted === "off" || software || !hasRenderNode()) return false;
  const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
  const file = join(cacheFolder(), "page-gpu");
  const [when, result] = existsSync(file) ? readFileSync(file, "utf8").split(" ") : [];
  if (when === boot) return result === "true";
  const works = await tryGpu();
  try {
    mkdirSync(cacheFolder(), { recursive: true });
    writeFileSync(file, `${boot} ${works}`);
  } catch {
    // Where the cache is read-only, each page makes the trial.
  }
  return works;
}
