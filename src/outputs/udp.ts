import { Fault } from "../base/fault.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { encodingWithin, paceTransportStream } from "./pacing.ts";
import { addressOf, SEND_AT_ONCE, sendFault } from "./receiver.ts";
import { timingFor } from "./splices/carry.ts";
import { MPEG_TS } from "./transport-stream.ts";

export async function runUdp(output: OutputOf<"udp">, attempt: Attempt): Promise<void> {
  const { host: receiver, hostname, port, searchParams } = new URL(output.url);
  if (!Number(port)) throw new Fault("invalid", "the URL needs a port: udp://host:5000", "url");
  const ttl = searchParams.has("ttl") ? Number(searchParams.get("ttl")) : undefined;
  if (ttl !== undefined && !(Number.isInteger(ttl) && ttl >= 0 && ttl <= 255)) {
    throw new Fault("invalid", "ttl must be a whole number from 0 to 255", "url");
  }
  const encoding = encodingWithin(output, attempt.programme);

  try {
    // udpsink would look the name up on this thread, and say nothing if that failed.
    const host = await addressOf(hostname);
    const { profile } = await attempt.encode(encoding, MPEG_TS);
    const branch = attempt.branch(timingFor(output));
    const sink = branch.pipeline.make("udpsink", {
      ...SEND_AT_ONCE,
      host,
      port: Number(port),
      ttl,
      "ttl-mc": ttl,
      "multicast-iface": searchParams.get("interface") ?? undefined,
      "auto-multicast": false,
    });
    paceTransportStream(branch, profile, output, attempt).link(sink);
    await branch.pipeline.play();
    await attempt.send(branch);
    await branch.pipeline.ended;
  } catch (error) {
    throw sendFault(error, `udp://${receiver}`);
  }
}
