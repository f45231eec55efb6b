import { unescape as unescapeLeniently } from "node:querystring";
import { Fault } from "../base/fault.ts";
import type { Element } from "../gst/element.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Branch } from "./branch.ts";
import type { Encoder } from "./encoding/encoder.ts";
import { encodingWithin, paceTransportStream } from "./pacing.ts";
import { SEND_AT_ONCE, sendFault } from "./receiver.ts";
import { timingFor } from "./splices/carry.ts";
import { MPEG_TS } from "./transport-stream.ts";

/** Seconds: libsrt's own time-out. */
const CONNECT_WITHIN = 3;

interface Address {
  /** Such as `srt://host:9000`. */
  origin: string;
  options: Map<string, string>;
}

/** A stream id such as `#!::r=live` is pasted as it is, so `#` is no fragment here. */
function parseAddress(url: string): Address {
  const [, host = "", port, query = ""] = /^srt:\/\/([^/?]*?)(?::(\d+))?\/?(?:\?(.*))?$/is.exec(url) ?? [];
  if (!Number(port)) throw new Fault("invalid", "the URL must be like srt://host:9000 or srt://:9000", "url");
  const pairs = [...query.matchAll(/([^&=]+)=([^&]*)/g)];
  const options = new Map(pairs.map(([, name = "", value = ""]) => [name, unescapeLeniently(value)]));
  const mode = options.get("mode") ?? (host ? "caller" : "listener");
  if (!["caller", "listener", "rendezvous"].includes(mode)) {
    throw new Fault("invalid", "mode must be caller, listener or rendezvous", "url");
  }
  if (!/^.{10,79}$/s.test(options.get("passphrase") ?? "not encrypted")) {
    throw new Fault("invalid", "an SRT passphrase has 10 to 79 characters", "url");
  }
  return { origin: `srt://${host || "0.0.0.0"}:${port}`, options: options.set("mode", mode) };
}

async function open(output: OutputOf<"srt">, encoder: Encoder, attempt: Attempt): Promise<[Branch, Element]> {
  const { origin, options } = parseAddress(output.url);
  const branch = attempt.branch(timingFor(output));
  const query = [...options].map((pair) => pair.map(encodeURIComponent).join("=")).join("&");
  const sink = branch.pipeline.make("srtsink", {
    ...SEND_AT_ONCE,
    uri: `${origin}?${query}`,
    "wait-for-connection": options.get("mode") !== "listener",
    // It would go on in the middle of a group of pictures, and nobody would hear of the break.
    "auto-reconnect": false,
  });
  paceTransportStream(branch, encoder.profile, output, attempt).link(sink);
  await branch.pipeline.play();
  return [branch, sink];
}

async function call(output: OutputOf<"srt">, encoder: Encoder, attempt: Attempt): Promise<void> {
  const [branch, sink] = await open(output, encoder, attempt);
  const connected = (): boolean => "packets-sent" in sink.get<object>("stats");
  if (await branch.until(connected, { within: CONNECT_WITHIN })) await attempt.send(branch);
  else if (!branch.over.aborted) throw new Error("the receiver did not answer, or refused the passphrase or stream id");
  await branch.pipeline.ended;
}

/** The stream starts for the first caller and ends with the last, so that the next one also begins on a keyframe. */
async function listen(output: OutputOf<"srt">, encoder: Encoder, attempt: Attempt): Promise<void> {
  while (!attempt.closing.aborted) {
    const [branch, sink] = await open(output, encoder, attempt);
    const countCallers = (): number => sink.get<{ callers?: unknown[] }>("stats").callers?.length ?? 0;
    attempt.around.live();
    let callers = 0;
    while (await branch.until(() => countCallers() !== callers, { every: 0.1 })) {
      if (callers === 0) attempt.attach(branch);
      else if (countCallers() > callers) encoder.fan.requestKeyframe();
      callers = countCallers();
      if (callers === 0) break;
    }
    if (branch.over.aborted) await branch.pipeline.ended;
    await attempt.discard(branch);
  }
}

export async function runSrt(output: OutputOf<"srt">, attempt: Attempt): Promise<void> {
  const { origin, options } = parseAddress(output.url);
  try {
    const encoder = await attempt.encode(encodingWithin(output, attempt.programme), MPEG_TS);
    await (options.get("mode") === "listener" ? listen : call)(output, encoder, attempt);
  } catch (error) {
    throw sendFault(error, origin, [options.get("passphrase") ?? "", options.get("streamid") ?? ""]);
  }
}
