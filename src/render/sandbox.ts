import type { Sandbox } from "../scene/system.ts";

/** An engine's sandbox is on unless the user turns it off, or `findObstacle` gives a reason why it cannot be. */
export function sandboxUnless(findObstacle: () => string | undefined): Sandbox {
  const reason = process.env.WEBKEYER_SANDBOX === "off" ? "WEBKEYER_SANDBOX is off" : findObstacle();
  return reason ? { enabled: false, reason } : { enabled: true };
}
