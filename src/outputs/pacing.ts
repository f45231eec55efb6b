import { Fault } from "../base/fault.ts";
import type { Element } from "../gst/element.ts";
import { nanoseconds } from "../gst/sample.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import type { Branch } from "./branch.ts";
import { bufferSeconds } from "./encoding/broadcast.ts";
import { type Encoding, type Profile, profileOf } from "./encoding/profile.ts";
import type { Programme } from "./programme.ts";
import { carryCues } from "./splices/carry.ts";
import { MPEG_TS, muxTransportStream } from "./transport-stream.ts";

type Paced = OutputOf<"udp" | "srt">;

const PACKET_KILOBITS = (188 * 8) / 1000;
const PAYLOAD_SHARE = 184 / 188;
const AAC_FRAMES_A_SECOND = 48_000 / 1024;
/** PCRs, tables and SCTE-35's heartbeat, at most. */
const OWN_PACKETS_A_SECOND = 60;
const LEAST_BITRATE = 16;
/**
 * How much faster than its bit rate the picture is sent. A receiver must take 1.2 times its level's rate, so that is
 * safe at any level. An unconstrained stream goes faster, for the sake of its delay.
 */
const SPEED = { strict: 1.2, usual: 2 };
/** At a cut to a busy picture, x264 and x265 may take twice their buffer, and a constant rate cannot hurry. */
const OVERSHOOT = 2.2;
/** Seconds, for a picture's last packet to reach the decoder, and for frames that leave the encoder unevenly. */
const GUARD = 0.06;
const UNEVENNESS = 0.08;

function frameRateOf({ video }: Profile, programme: Programme): number {
  return framesPerSecond(programme.rate) / (video.interlaced ? 2 : 1);
}

/** kbit/s of a stream besides the picture itself. A frame takes up to one more packet, for its header and its end. */
function overheadOf(profile: Profile, programme: Programme): number {
  const packets = OWN_PACKETS_A_SECOND + AAC_FRAMES_A_SECOND + frameRateOf(profile, programme);
  return profile.audio.bitrate / PAYLOAD_SHARE + packets * PACKET_KILOBITS;
}

/** An output's encoding. With `muxRate` the usual bit rate is lowered to fit, and a named one that does not is refused. */
export function encodingWithin(output: Paced, programme: Programme): Encoding {
  const { muxRate, video } = output;
  if (!muxRate) return output;
  const profile = profileOf(output, MPEG_TS, programme);
  const overhead = overheadOf(profile, programme);
  const room = Math.floor((muxRate - overhead) * PAYLOAD_SHARE);
  const bitrate = video?.bitrate ?? Math.max(LEAST_BITRATE, Math.min(room, profile.video.bitrate ?? room));
  if (bitrate <= room) return { ...output, video: { ...video, bitrate } };
  const load = `${bitrate} kbit/s of video, ${profile.audio.bitrate} of sound and the stream's own packets`;
  const least = Math.ceil(bitrate / PAYLOAD_SHARE + overhead);
  throw new Fault("invalid", `${muxRate} kbit/s cannot hold ${load}, which need ${least}`, "muxRate");
}

/** Muxes a branch, and gives the element from which its datagrams leave, each at its time. */
export function paceTransportStream(branch: Branch, profile: Profile, output: Paced, attempt: Attempt): Element {
  const { bitrate = 0, shortBuffer } = profile.video;
  const { muxRate } = output;
  const room = muxRate ? muxRate - overheadOf(profile, attempt.programme) : Number.POSITIVE_INFINITY;
  const rate = Math.min(room, (bitrate / PAYLOAD_SHARE) * SPEED[shortBuffer ? "strict" : "usual"]);
  const backlog = bufferSeconds(profile.video) * bitrate * (muxRate ? OVERSHOOT : 1);
  const leastLead = backlog / (rate * PAYLOAD_SHARE) + GUARD;
  const pacer = branch.pipeline.make("wktspacer", {
    "mux-rate": 1000 * (muxRate ?? 0),
    "video-rate": Math.round(1000 * (rate + attempt.fps * PACKET_KILOBITS)),
    "least-lead": nanoseconds(leastLead),
    "most-lead": nanoseconds(leastLead + UNEVENNESS + 2 / attempt.fps),
  });
  const muxer = muxTransportStream(branch, profile);
  if (output.scte35) carryCues(muxer, branch, attempt);
  return muxer.link(pacer);
}
