import { isIP } from "node:net";
import { type MediaDescription, parse, write } from "sdp-transform";
import { Fault } from "../base/fault.ts";
import type { IceSettings, RtpTrack, TrackKind } from "./protocol.ts";

/** A section of an offer, with the codec that is chosen for it. */
export interface Offered extends RtpTrack {
  mid: string;
  parameters?: string;
}

function choose(section: MediaDescription, codecs: RtpTrack["codec"][]): Offered | undefined {
  const formats = section.rtp.map(({ payload, codec, rate = 90_000 }) => ({
    kind: section.type as TrackKind,
    mid: String(section.mid),
    codec: String(codec).toUpperCase() as RtpTrack["codec"],
    payload: Number(payload),
    clockRate: Number(rate),
    parameters: section.fmtp.find((each) => each.payload === payload)?.config?.toString(),
  }));
  // In its other mode H.264 cannot split a picture over packets.
  const usable = formats.filter(
    ({ codec, parameters = "" }) =>
      codecs.includes(codec) && (codec !== "H264" || /packetization-mode=1/.test(parameters)),
  );
  return usable[0];
}

/** The first picture and the first sound of an offer in which the peer does what `direction` says, in its own choice of `codecs`. */
export function tracksIn(
  offer: string,
  direction: "sendonly" | "recvonly",
  codecs: Record<TrackKind, RtpTrack["codec"][]>,
): Offered[] {
  const { media } = parse(offer);
  if (!/^v=0/.test(offer) || media.length === 0) throw new Fault("invalid", "the body is not an SDP offer");
  const tracks = (["video", "audio"] as const).flatMap((kind) => {
    const section = media.find(
      (each) => each.type === kind && [direction, "sendrecv"].includes(each.direction ?? "sendrecv"),
    );
    const track = section && choose(section, codecs[kind]);
    if (section && !track) throw new Fault("invalid", `the offer's ${kind} must have ${codecs[kind].join(" or ")}`);
    return track ?? [];
  });
  if (tracks.length > 0) return tracks;
  throw new Fault("invalid", `the offer ${direction === "sendonly" ? "sends" : "receives"} neither video nor audio`);
}

export function viewerTracksIn(offer: string): Offered[] {
  return tracksIn(offer, "recvonly", { video: ["H264"], audio: ["OPUS"] });
}

/**
 * With `calls`, the peer's addresses are tried, but not its names, which would go to a name server. Without it, packets go
 * only where the peer's own have come from, so that an offer cannot aim this machine at a third party.
 */
export function withAddresses(description: string, calls: boolean): string {
  const isKept = (line: string): boolean => calls && isIP(line.split(" ")[4] ?? "") !== 0;
  return description.replace(/^a=(candidate:.*|end-of-candidates)\r?\n?/gm, (line) => (isKept(line) ? line : ""));
}

/** Adds the addresses by which a NAT or a container's host leads to the same port. */
export function announcing(description: string, { announce = [] }: IceSettings = {}): string {
  if (announce.length === 0) return description;
  const session = parse(description);
  for (const { candidates } of session.media) {
    const own = candidates?.find(({ type }) => type === "host");
    if (!own) continue;
    // ffmpeg tries only the first.
    candidates?.unshift(...announce.map((ip, n) => ({ ...own, ip, foundation: `${900 + n}`, priority: 1 + n })));
  }
  return write(session);
}
