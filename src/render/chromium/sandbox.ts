import { spawnSync } from "node:child_process";
import type { Sandbox } from "../../scene/system.ts";
import { sandboxUnless } from "../sandbox.ts";

const TRIAL = { encoding: "utf8", timeout: 10_000, killSignal: "SIGKILL" } as const;

/** Whether this browser's sandbox works on this machine. Where it does not, the browser starts only without it. */
export function describeChromiumSandbox(browser: string): Sandbox {
  return sandboxUnless(() => {
    if (process.getuid?.() === 0) return "it cannot run as root";
    // Podman allows the namespaces, but with no capabilities it refuses the change of root inside them.
    if (spawnSync("unshare", ["--map-root-user", "--pid", "--net", "--root=/", "true"], TRIAL).status === 0)
      return undefined;
    // A setuid helper or an AppArmor profile may give the browser what others are refused. Asking it takes longer.
    const { stderr } = spawnSync(browser, ["--headless", "--dump-dom", "about:blank"], TRIAL);
    if (/Zygote process exited/.test(stderr)) return "chroot is refused here";
    return /No usable sandbox|Failed to move to new namespace/.test(stderr) ? "namespaces are refused here" : undefined;
  });
}
