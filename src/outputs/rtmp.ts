import { Fault } from "../base/fault.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Carrier } from "./encoding/profile.ts";
import { SEND_AT_ONCE, sendFault } from "./receiver.ts";

const FLV: Carrier = { name: "RTMP", video: ["h264"], audio: "aac", startsAtZero: true };
const CONNECT_WITHIN = 8;
/** Seconds after which a server that takes no data counts as gone. */
const STALL_TIMEOUT = 10;
/** The default of 128 bytes costs both ends a header and a copy for each. */
const CHUNK_BYTES = 4096;

async function publish(output: OutputOf<"rtmp">, attempt: Attempt): Promise<void> {
  await attempt.encode(output, FLV);
  const branch = attempt.branch();
  const { pipeline, tap } = branch;
  const muxer = pipeline.make("flvmux", { streamable: true, metadatacreator: "Webkeyer" });
  for (const stream of ["video", "audio"]) tap.element.link(muxer, { from: stream, to: stream });
  const sink = pipeline.make("rtmp2sink", {
    ...SEND_AT_ONCE,
    location: output.url,
    timeout: STALL_TIMEOUT,
    "chunk-size": CHUNK_BYTES,
    "tls-validation-flags": output.verifyCertificate === false ? 0 : undefined,
  });
  muxer.link(sink);
  await pipeline.play();

  // The sink has statistics only once the server has accepted the stream.
  const accepted = (): boolean => sink.get<Record<string, number>>("stats")["out-bytes-total"] !== 0;
  if (await branch.until(accepted, { within: CONNECT_WITHIN })) await attempt.send(branch);
  else if (!branch.over.aborted) throw new Error("the server did not answer");
  await pipeline.ended;
  if (!attempt.closing.aborted) throw new Error("the server closed the connection");
}

export async function runRtmp(output: OutputOf<"rtmp">, attempt: Attempt): Promise<void> {
  const { protocol, host, password, searchParams } = new URL(output.url);
  const key = /^[^/]+\/\/[^/]+\/.+\/([^/]+)$/.exec(output.url)?.[1];
  if (!key) throw new Fault("invalid", "the URL needs an application and a stream key: rtmp://host/app/key", "url");
  const secrets = [key, key.split("?")[0] ?? "", password, ...searchParams.values()];
  await publish(output, attempt).catch((error) => Promise.reject(sendFault(error, `${protocol}//${host}`, secrets)));
}
