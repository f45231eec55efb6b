import { Child } from "../base/child.ts";
import { messageOf } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import { chooseMixer, type GlFacts, hasGpuDevice, type MixerChoice } from "../gl/detect.ts";
import type { ChannelCalls, ChannelSettings } from "./protocol.ts";

const PROBE_SECONDS = 15;

/** Asks a process of its own, so that a driver that crashes or hangs takes no channel with it. */
export async function probeGl(): Promise<GlFacts> {
  const probe = new Child<ChannelCalls, never>({ entry: "channel" });
  const failure = (why: string): GlFacts => ({ dmabufExtensions: [], error: `the GL driver failed its trial: ${why}` });
  const facts = probe.call("describeGl").catch((error) => failure(messageOf(error)));
  return withDeadline(facts, PROBE_SECONDS, () => failure("it hangs")).finally(() => probe.kill());
}

export async function mixerFor({ mixer }: ChannelSettings): Promise<MixerChoice> {
  if (mixer !== "auto") return { mixer, reason: "the channel's settings ask for it" };
  return chooseMixer(hasGpuDevice() ? await probeGl() : undefined);
}
