import { monotonicNow } from "../../base/time.ts";
import type { Parcel, RtpTrack } from "../../gateway/protocol.ts";
import { AppSink } from "../../gst/app-sink.ts";
import type { Element, Step } from "../../gst/element.ts";
import { configureDescendants, HeldPad } from "../../gst/hooks.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import { nanoseconds } from "../../gst/sample.ts";

/** Milliseconds for which a missing packet is asked for and awaited. It is less than the feed's delay. */
const LATENCY = 150;
/** Seconds. Some senders' reports waver by half of this. */
const LEAST_REALIGNMENT = 0.015;
const FEEDBACK_POLL = 0.01;
const ASK_AGAIN_AFTER = 1;
const AFTER_LOSS = { "request-keyframe": true, "wait-for-keyframe": true };

const DEPAYLOADERS: Record<RtpTrack["codec"], Step> = {
  // OBS gives no keyframe when asked, and a flawed picture is better than one that stands still until its next.
  H264: ["rtph264depay", { "request-keyframe": true }],
  VP8: ["rtpvp8depay", AFTER_LOSS],
  VP9: ["rtpvp9depay", AFTER_LOSS],
  OPUS: "rtpopusdepay",
};

function capsOf({ kind, codec, payload, clockRate }: RtpTrack): string {
  const feedback = kind === "video" ? "rtcp-fb-nack=true,rtcp-fb-nack-pli=true" : "encoding-params=(string)2";
  return `application/x-rtp,media=${kind},encoding-name=${codec},payload=${payload},clock-rate=${clockRate},${feedback}`;
}

/** RTCP's Picture Loss Indication, for the source of an RTP packet. */
function keyframeRequestFor(packet: Uint8Array): Uint8Array {
  return Uint8Array.of(0x81, 206, 0, 2, 0, 0, 0, 1, ...packet.subarray(8, 12));
}

export interface RtpReceiver {
  decoders: Element[];
  /** Where a packet goes in, unless it is of no use. */
  inletFor(parcel: Parcel & { type: "rtp" | "rtcp" }): Element | undefined;
}

/**
 * Has `rtpbin` put a WHIP publisher's packets in order, ask again for those that are lost, follow the sender's clock, and
 * align picture with sound by the sender's reports.
 */
export function buildRtpReceiver(pipeline: Pipeline, tracks: RtpTrack[], reply: (parcel: Parcel) => void): RtpReceiver {
  const settings = { latency: LATENCY, "rtp-profile": "avpf" };
  // A packet is asked for when a later one has come, and not when it is merely due: a still picture sends none.
  configureDescendants(pipeline, { rtpjitterbuffer: { "rtx-next-seqnum": "false" } });
  const recovery = { "do-retransmission": true, "do-lost": true };
  const bin = pipeline.make("rtpbin", { ...settings, ...recovery, "min-ts-offset": nanoseconds(LEAST_REALIGNMENT) });
  const inlets = new Map<string, Element>();
  const branches = tracks.map((track, session) => {
    const { kind } = track;
    for (const [type, caps] of Object.entries({ rtp: capsOf(track), rtcp: "application/x-rtcp" })) {
      const inlet = pipeline.make("appsrc", { caps, format: "time", "is-live": true, "do-timestamp": true });
      inlet.link(bin, { to: `recv_${type}_sink_${session}` });
      inlets.set(`${type} ${kind}`, inlet);
    }
    const feedback = new AppSink(pipeline, { limit: 100, pollSeconds: FEEDBACK_POLL });
    bin.link(feedback.element, { from: `send_rtcp_src_${session}` });
    void (async () => {
      for await (const sample of feedback.samples()) reply({ type: "rtcp", kind, bytes: sample.bytes() });
    })();
    return pipeline.chain(DEPAYLOADERS[track.codec], "decodebin3");
  });
  const unlinked = new Map(branches.map(({ first }, session) => [`recv_rtp_src_${session}`, first]));
  HeldPad.watch(pipeline, bin, (pad) => {
    const name = pad.name.replace(/_\d+_\d+$/, "");
    pad.letGo(unlinked.get(name));
    unlinked.delete(name);
  });

  const pictureDecoder = branches[tracks.findIndex(({ kind }) => kind === "video")]?.last;
  let awaitsPicture = pictureDecoder !== undefined;
  let askedAt = -Infinity;
  pipeline.onMessage(({ name, source }) => {
    if (!awaitsPicture || name !== "wk-pad-ready" || source.name !== pictureDecoder?.name) return;
    awaitsPicture = false;
    // From now on, what a slow decoder leaves waiting is dropped.
    bin.set({ "drop-on-latency": true });
  });
  const inletFor: RtpReceiver["inletFor"] = ({ type, kind, bytes }) => {
    // Sound alone would put a source with no picture on air.
    if (awaitsPicture && type === "rtp" && kind === "audio") return undefined;
    if (awaitsPicture && type === "rtp" && monotonicNow() > askedAt + ASK_AGAIN_AFTER) {
      askedAt = monotonicNow();
      reply({ type: "rtcp", kind, bytes: keyframeRequestFor(bytes) });
    }
    return inlets.get(`${type} ${kind}`);
  };
  return { decoders: branches.map(({ last }) => last), inletFor };
}
