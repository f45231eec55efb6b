/** How WebRTC peers reach this machine. */
export interface IceSettings {
  /** The one address to take packets on; else all. */
  bindAddress?: string;
  ports?: [first: number, last: number];
  /** Addresses that lead here through a NAT or into a container, which peers are told of too. */
  announce?: string[];
  /** STUN and TURN servers. */
  servers?: string[];
}

export interface IngestSettings {
  rtmp: { host: string; port: number };
  ice?: IceSettings;
}

/** One connection of a publisher, from the channel's side. */
export interface Publication {
  protocol: "rtmp" | "whip";
  /** A Unix socket, which gives the stream to whoever sends the ticket. */
  outlet: string;
  ticket: string;
}

export type TrackKind = "video" | "audio";

export interface RtpTrack {
  kind: TrackKind;
  codec: "H264" | "VP8" | "VP9" | "OPUS";
  payload: number;
  clockRate: number;
}

/** What passes over a publication's socket. A channel sends only `rtcp`. */
export type Parcel =
  | { type: "tracks"; tracks: RtpTrack[] }
  /** `drift` is the seconds that the sender's clock has lost so far. */
  | { type: "flv"; bytes: Uint8Array; drift: number }
  | { type: "rtp" | "rtcp"; kind: TrackKind; bytes: Uint8Array };

/** A WebRTC connection, with this side's description. Its id cannot be guessed. */
export interface Session {
  id: string;
  sdp: string;
}

/** What a gateway process does. One takes publishers for the service; others each send one encoding of a channel. */
export interface GatewayCalls {
  ping(): void;
  /** Comes once, before `admit`. */
  listen(settings: IngestSettings): void;
  /** The keys that may publish from now on. A publisher with any other is dropped. */
  admit(keys: string[]): void;
  takePublisher(request: { key: string; offer: string }): Promise<Session>;

  takeViewer(request: { offer: string; ice?: IceSettings }): Promise<Session>;
  /** Begins a connection to a server, which `acceptAnswer` completes. */
  makeOffer(ice: IceSettings | undefined): Promise<Session>;
  acceptAnswer(answer: Session): void;
  /** H.264 as a byte stream, or Opus, to every viewer and server. `time` is in seconds. */
  send(packet: { kind: TrackKind; bytes: Uint8Array; time: number; isKeyframe: boolean }): void;

  /** Says whether there was such a session. */
  hangUp(id: string): boolean;
}

export type GatewayEvent =
  | { type: "rtmp"; port?: number; error?: string }
  | { type: "published"; key: string; publication: Publication }
  | { type: "unpublished"; key: string; ticket: string; why: string }
  | { type: "refused"; from: string; why: string }
  | { type: "connected"; id: string }
  | { type: "closed"; id: string; why: string }
  | { type: "keyframe-wanted" };
