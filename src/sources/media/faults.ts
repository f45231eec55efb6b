import { Fault } from "../../base/fault.ts";
import type { Pacing } from "../../gst/feed.ts";
import type { Message } from "../../gst/message.ts";
import { PipelineError } from "../../gst/pipeline.ts";
import { withoutSecrets } from "../address.ts";
import { refusal } from "./refusal.ts";

/** `GstStreamError`'s codes for data of no known type, of the wrong type, and with no decoder. */
const NOT_MEDIA = new Set([4, 5, 6]);

/** As much of an origin as its faults depend on. */
interface Origin {
  name: string;
  pacing: Pacing;
  isLocal?: boolean;
}

export function notMedia(origin: Origin): Fault {
  return refusal(origin, "is not a media file: it has no video or audio");
}

/** `decodebin3` takes a document for a stream that it has no use for, and waits for another. */
export function isDocument({ name, fields }: Message): boolean {
  return (
    name === "missing-plugin" &&
    /^(text\/(html|plain|uri-list)|application\/(xml|xhtml|json|pdf|zip))/.test(String(fields.detail))
  );
}

export function missingDecoder({ fields }: Message, origin: Origin): Fault {
  const decoder = String(fields.name ?? `a decoder for ${String(fields.detail).split(",")[0]}`);
  return refusal(origin, `cannot be played: GStreamer has no ${decoder} (most decoders are in gstreamer1.0-libav)`);
}

/** GStreamer's own message is often only "Internal data stream error", and the last line of its detail says more. */
function reasonOf({ message, debug }: PipelineError): string {
  const [detail = ""] = (debug.split("\n").slice(1).at(-1) ?? "").split(", URL:");
  const summary = message.replace(/\.$/, "");
  return withoutSecrets(detail && !summary.includes(detail) ? `${summary} (${detail.replace(/\.$/, "")})` : summary);
}

export function faultOf(message: Message, origin: Origin): Fault {
  const error = new PipelineError(message);
  const ofData = error.domain === "gst-stream-error-quark";
  const unknown = ofData
    ? NOT_MEDIA.has(error.code) || /TypeFind/.test(error.elementType)
    : /plug-?in/.test(error.message);
  if (unknown && origin.pacing !== "live") return notMedia(origin);
  if (origin.isLocal) return refusal(origin, `cannot be played: ${reasonOf(error)}`);
  return new Fault("unavailable", `${origin.name}: ${reasonOf(error)}`);
}
