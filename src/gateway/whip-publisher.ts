import { Audio, type Track, Video } from "node-datachannel";
import { isRtcp, Peer } from "./peer.ts";
import type { IceSettings, Parcel, Session, TrackKind } from "./protocol.ts";
import type { Publisher, Publishers, Reader } from "./publishers.ts";
import { type Offered, tracksIn } from "./sdp.ts";

/** Chromium would otherwise take half a minute to climb from 300 kbit/s. */
const START_RATE = "x-google-start-bitrate=2500";

/** A layer joins a moment after its publisher has begun, and OBS gives no second keyframe when asked. */
const OPENING_MS = 1000;

function receiving({ kind, mid, codec, payload, parameters }: Offered): Video | Audio {
  if (kind === "audio") {
    const sound = new Audio(mid, "RecvOnly");
    sound.addOpusCodec(payload);
    return sound;
  }
  const picture = new Video(mid, "RecvOnly");
  picture.addVideoCodec(payload, codec, [parameters ?? [], START_RATE].flat().join(";"));
  return picture;
}

/** Passes packets on as they come. The channel puts them in order, and asks for those that are missing. */
class PacketRelay {
  private opening: Parcel[] | undefined = [];

  constructor(private readonly tracks: Offered[]) {}

  join(reader: Reader): void {
    for (const parcel of [{ type: "tracks", tracks: this.tracks } as const, ...(this.opening ?? [])]) reader(parcel);
  }

  pass(publisher: Publisher, { kind, payload }: Offered, bytes: Buffer): void {
    const parcel = { type: isRtcp(bytes) ? "rtcp" : "rtp", kind, bytes } as const;
    // A still picture with no sound sends only reports.
    publisher.silence = 0;
    if (parcel.type === "rtp" && ((bytes[1] ?? 0) & 127) !== payload) return;
    for (const reader of publisher.readers.keys()) reader(parcel);
    if (parcel.type === "rtcp") return;
    if (this.opening?.push(parcel) === 1) setTimeout(() => (this.opening = undefined), OPENING_MS);
    publisher.noteData();
  }
}

export async function takeWhipPublisher(
  { key, offer }: { key: string; offer: string },
  publishers: Publishers,
  ice: IceSettings | undefined,
): Promise<Session> {
  const offered = tracksIn(offer, "sendonly", { video: ["H264", "VP8", "VP9"], audio: ["OPUS"] });
  const tracks = new Map<TrackKind, Track>();
  const relay = new PacketRelay(offered);
  let peer: Peer | undefined;
  const publisher = publishers.claim(key, {
    protocol: "whip",
    onReader: (reader) => relay.join(reader),
    onFeedback(parcel) {
      const track = parcel.type === "rtcp" ? tracks.get(parcel.kind) : undefined;
      if (parcel.type === "rtcp" && track?.isOpen()) track.sendMessageBinary(Buffer.from(parcel.bytes));
    },
    close: () => peer?.close("it was dropped"),
  });
  try {
    peer = new Peer(ice);
    publisher.id = peer.id;
    void peer.closed.promise.then(() => publisher.end("the publisher has gone"));
    for (const each of offered)
      tracks.set(
        each.kind,
        peer.addTrack(receiving(each), (bytes) => relay.pass(publisher, each, bytes)),
      );
    const session = await peer.answer(offer);
    publisher.silence = 0;
    return session;
  } catch (error) {
    publisher.end("a publisher's offer could not be used");
    throw error;
  }
}
