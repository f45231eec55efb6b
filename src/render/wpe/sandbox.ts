import { spawnSync } from "node:child_process";
import { libraryFile } from "./library-file.ts";

export interface Sandbox {
  enabled: boolean;
  /** Why it is off. */
  reason?: string;
}

/** The namespaces and mounts that WebKit asks bubblewrap for, which containers and chroots tend to refuse. */
const TRIAL = "--unshare-pid --unshare-net --unshare-ipc --unshare-uts --ro-bind / / --proc /proc --dev /dev true";

/** Whether WebKit's sandbox works on this machine, found by trying it. */
export function describeSandbox(): Sandbox {
  if (process.env.WEBKEYER_SANDBOX === "off") return { enabled: false, reason: "WEBKEYER_SANDBOX is off" };
  if (libraryFile("libWPEWebKit-1.1.so.0")) {
    return { enabled: false, reason: "Webkeyer's pages do not start inside the sandbox of WPE 2.38" };
  }
  const trial = spawnSync("bwrap", TRIAL.split(" "), { encoding: "utf8", timeout: 10_000 });
  if (trial.status === 0) return { enabled: true };
  const missing = (trial.error as NodeJS.ErrnoException | undefined)?.code === "ENOENT";
  const why = trial.stderr?.trim() || trial.error?.message;
  return { enabled: false, reason: missing ? "bubblewrap is not installed" : `bubblewrap cannot run here (${why})` };
}
