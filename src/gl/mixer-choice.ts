import { readdirSync } from "node:fs";
import { Child } from "../base/child.ts";
import { messageOf } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import type { ProbeCalls } from "../probe/protocol.ts";
import type { GlFacts } from "../scene/system.ts";

export interface MixerChoice {
  mixer: "cpu" | "gl";
  reason: string;
}

const PROBE_SECONDS = 15;
const SOFTWARE_RENDERER = /llvmpipe|softpipe|swrast|swiftshader|lavapipe|software|basic render|^unknown$/i;

function hasEntry(folder: string, name: RegExp): boolean {
  try {
    return readdirSync(folder).some((entry) => name.test(entry));
  } catch {
    return false;
  }
}

/** Asks a process of its own, so that a driver that crashes or hangs takes no channel with it. */
export async function probeGl(): Promise<GlFacts> {
  const probe = new Child<ProbeCalls, never>({ entry: "probe" });
  const failure = (why: string): GlFacts => ({ dmabufExtensions: [], error: `the GL driver failed its trial: ${why}` });
  const facts = probe.call("describeGl").catch((error) => failure(messageOf(error)));
  return withDeadline(facts, PROBE_SECONDS, () => failure("it hangs")).finally(() => probe.kill());
}

/** What `mixer: "auto"` means with this driver. */
export function judgeGl({ error, renderer = "unknown" }: GlFacts): MixerChoice {
  if (error) return { mixer: "cpu", reason: error };
  if (SOFTWARE_RENDERER.test(renderer))
    return { mixer: "cpu", reason: `${renderer} is a software renderer, and slower than the CPU mixer` };
  return { mixer: "gl", reason: `${renderer} is a GPU, and mixed a trial frame correctly` };
}

export async function chooseMixer(setting: "auto" | MixerChoice["mixer"]): Promise<MixerChoice> {
  if (setting !== "auto") return { mixer: setting, reason: "the channel's settings ask for it" };
  // This spares a machine with no GPU the time that it takes to load a driver.
  const hasDevice = hasEntry("/dev/dri", /^renderD/) || hasEntry("/dev", /^nvidia\d/);
  return hasDevice ? judgeGl(await probeGl()) : { mixer: "cpu", reason: "this machine has no GPU device" };
}
