import { Fault } from "../base/fault.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { addressOf, SEND_AT_ONCE, sendFault } from "./receiver.ts";
import { MPEG_TS, muxTransportStream, PACKETS_PER_DATAGRAM } from "./transport-stream.ts";

/** Room for a keyframe, which leaves in one burst. */
const SOCKET_BYTES = 1 << 20;

export async function runUdp(output: OutputOf<"udp">, attempt: Attempt): Promise<void> {
  const { host: receiver, hostname, port, searchParams } = new URL(output.url);
  if (!Number(port)) throw new Fault("invalid", "the URL needs a port: udp://host:5000", "url");
  const ttl = searchParams.has("ttl") ? Number(searchParams.get("ttl")) : undefined;
  if (ttl !== undefined && !(Number.isInteger(ttl) && ttl >= 0 && ttl <= 255)) {
    throw new Fault("invalid", "ttl must be a whole number from 0 to 255", "url");
  }

  try {
    // udpsink would look the name up on this thread, and say nothing if that failed.
    const host = await addressOf(hostname);
    const { profile } = await attempt.encode(output, MPEG_TS);
    const branch = attempt.branch();
    const sink = branch.pipeline.make("udpsink", {
      ...SEND_AT_ONCE,
      host,
      port: Number(port),
      ttl,
      "ttl-mc": ttl,
      "multicast-iface": searchParams.get("interface") ?? undefined,
      "auto-multicast": false,
      "buffer-size": SOCKET_BYTES,
    });
    muxTransportStream(branch, profile, PACKETS_PER_DATAGRAM).link(sink);
    await branch.pipeline.play();
    await attempt.send(branch);
    await branch.pipeline.ended;
  } catch (error) {
    throw sendFault(error, `udp://${receiver}`);
  }
}
