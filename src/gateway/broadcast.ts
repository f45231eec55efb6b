import { randomInt } from "node:crypto";
import rtc, { type RtpPacketizationConfig, type Track } from "node-datachannel";
import { Peer } from "./peer.ts";
import type { GatewayCalls, GatewayEvent, IceSettings, Session, TrackKind } from "./protocol.ts";
import { type Offered, viewerTracksIn } from "./sdp.ts";

const NAME = "webkeyer";
/** Packets kept to be sent again: two seconds of 1080p. */
const KEPT_PACKETS = 1500;
/** RTCP's type for feedback on a picture, and its kinds that ask for a keyframe: PLI and FIR. */
const PICTURE_FEEDBACK = 206;
const KEYFRAME_REQUESTS = [1, 4];

const OWN_OFFER: Offered[] = [
  {
    ...{ kind: "video", mid: "0", codec: "H264", payload: 96, clockRate: 90_000 },
    parameters: "level-asymmetry-allowed=1;packetization-mode=1;profile-level-id=42e01f",
  },
  { kind: "audio", mid: "1", codec: "OPUS", payload: 111, clockRate: 48_000 },
];

interface Outlet {
  track: Track;
  config: RtpPacketizationConfig;
  /** Its stamp at time 0. */
  origin: number;
  hasBegun?: boolean;
}

function asksForKeyframe(packet: Buffer): boolean {
  for (let at = 0; at + 4 <= packet.length; at += 4 + 4 * packet.readUInt16BE(at + 2))
    if (packet[at + 1] === PICTURE_FEEDBACK && KEYFRAME_REQUESTS.includes(packet.readUInt8(at) & 31)) return true;
  return false;
}

/** Sends one encoding to any number of peers. */
export class Broadcast {
  private readonly peers = new Map<string, { peer: Peer; outlets: Map<TrackKind, Outlet> }>();

  constructor(private readonly tell: (event: GatewayEvent) => void) {}

  takeViewer(offer: string, ice?: IceSettings): Promise<Session> {
    return this.add(viewerTracksIn(offer), ice).answer(offer);
  }

  makeOffer(ice?: IceSettings): Promise<Session> {
    return this.add(OWN_OFFER, ice).offer();
  }

  acceptAnswer({ id, sdp }: Session): void {
    this.peers.get(id)?.peer.acceptAnswer(sdp);
  }

  hangUp(id: string): boolean {
    const known = this.peers.get(id);
    known?.peer.close("it hung up");
    return known !== undefined;
  }

  send({ kind, bytes, time, isKeyframe }: Parameters<GatewayCalls["send"]>[0]): void {
    const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    for (const { peer, outlets } of this.peers.values()) {
      const outlet = outlets.get(kind);
      if (!outlet?.track.isOpen()) continue;
      outlet.hasBegun ||= isKeyframe;
      if (!outlet.hasBegun) continue;
      outlet.config.timestamp = (outlet.origin + Math.round(time * outlet.config.clockRate)) >>> 0;
      try {
        outlet.track.sendMessageBinary(frame);
      } catch {
        // It has closed since it was asked.
        peer.close("it closed the connection");
      }
    }
  }

  private add(tracks: Offered[], ice?: IceSettings): Peer {
    const peer = new Peer(ice);
    const { id } = peer;
    this.peers.set(id, { peer, outlets: new Map(tracks.map((each) => [each.kind, this.openOutlet(peer, each)])) });
    peer.onConnected = () => this.tell({ type: "connected", id });
    void peer.closed.promise.then((why) => {
      this.peers.delete(id);
      this.tell({ type: "closed", id, why });
    });
    return peer;
  }

  private openOutlet(peer: Peer, { kind, mid, payload, clockRate, parameters }: Offered): Outlet {
    const ssrc = randomInt(1, 2 ** 31);
    const media = kind === "video" ? new rtc.Video(mid, "SendOnly") : new rtc.Audio(mid, "SendOnly");
    if ("addH264Codec" in media) media.addH264Codec(payload, parameters);
    else media.addOpusCodec(payload);
    media.addSSRC(ssrc, NAME, NAME, kind);
    const wantKeyframe = (): void => void (kind === "video" && this.tell({ type: "keyframe-wanted" }));
    const track = peer.addTrack(media, (packet) => asksForKeyframe(packet) && wantKeyframe());
    const config = new rtc.RtpPacketizationConfig(ssrc, NAME, payload, clockRate);
    const packer =
      kind === "video" ? new rtc.H264RtpPacketizer("StartSequence", config) : new rtc.RtpPacketizer(config);
    packer.addToChain(new rtc.RtcpSrReporter(config));
    packer.addToChain(new rtc.RtcpNackResponder(KEPT_PACKETS));
    track.setMediaHandler(packer);
    track.onOpen(wantKeyframe);
    return { track, config, origin: randomInt(2 ** 31) };
  }
}
