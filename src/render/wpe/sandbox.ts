import { spawnSync } from "node:child_process";
import type { Sandbox } from "../../scene/system.ts";
import { sandboxUnless } from "../sandbox.ts";

/** The namespaces and mounts that WebKit asks bubblewrap for, which containers and chroots tend to refuse. */
const TRIAL = "--unshare-pid --unshare-net --unshare-ipc --unshare-uts --ro-bind / / --proc /proc --dev /dev true";

/** Whether WebKit's sandbox works on this machine, found by trying it. */
export function describeSandbox(): Sandbox {
  return sandboxUnless(() => {
    const trial = spawnSync("bwrap", TRIAL.split(" "), { encoding: "utf8", timeout: 10_000 });
    if (trial.status === 0) return undefined;
    if ((trial.error as NodeJS.ErrnoException | undefined)?.code === "ENOENT") return "bubblewrap is not installed";
    return `bubblewrap cannot run here (${trial.stderr?.trim() || trial.error?.message})`;
  });
}
