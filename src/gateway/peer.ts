import { randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { PeerConnection, type Track } from "node-datachannel";
import { type Deferred, deferred } from "../base/deferred.ts";
import { Fault, messageOf } from "../base/fault.ts";
import { systemClock, withDeadline } from "../base/time.ts";
import type { IceSettings, Session } from "./protocol.ts";
import { announcing, withAddresses } from "./sdp.ts";

/** Seconds. A STUN server that does not answer is not waited for beyond `gathering`. */
const WITHIN = { gathering: 3, connecting: 15 };
/** ICE takes half a minute to notice that a peer has gone. One whose reports have stopped for so many seconds has. */
const SILENCE = 10;

async function isFree(port: number, address?: string): Promise<boolean> {
  const socket = createSocket(address?.includes(":") ? "udp6" : "udp4");
  const isBound = await once(socket.bind(port, address), "listening").then(Boolean, () => false);
  await once(socket.close(), "close");
  return isBound;
}

/** One WebRTC connection. Each side says all that it has in one description, as WHIP and WHEP have it. */
export class Peer {
  readonly id: string = randomUUID();
  /** Resolves with the reason. */
  readonly closed: Deferred<string> = deferred();
  onConnected: (() => void) | undefined;
  private readonly connection: PeerConnection;
  private readonly gathered: Deferred<void> = deferred();
  private readonly tracks: Track[] = [];
  /** Seconds that it has left to connect, and then to be heard again. A peer that never reports is left to ICE. */
  private patience = WITHIN.connecting;

  constructor(private readonly ice: IceSettings = {}) {
    const { bindAddress, servers = [], ports } = ice;
    this.connection = new PeerConnection(this.id, {
      iceServers: servers,
      ...(bindAddress && { bindAddress }),
      ...(ports && { portRangeBegin: ports[0], portRangeEnd: ports[1] }),
    });
    this.connection.onGatheringStateChange((state) => state === "complete" && this.gathered.resolve());
    this.connection.onStateChange((state) => this.enter(state));
    const stopCounting = systemClock.every(1, () => {
      if (--this.patience < 0) this.close(this.isConnected ? "it has stopped answering" : "no packets got through");
    });
    void this.closed.promise.then(() => {
      stopCounting();
      for (const track of this.tracks) track.close();
      this.connection.close();
    });
  }

  private get isConnected(): boolean {
    return this.connection.state() === "connected";
  }

  /** `onPacket` gets RTP and RTCP. */
  addTrack(media: Parameters<PeerConnection["addTrack"]>[0], onPacket: (packet: Buffer) => void): Track {
    const track = this.connection.addTrack(media);
    this.tracks.push(track);
    track.onMessage((packet) => {
      this.patience = SILENCE;
      onPacket(packet);
    });
    return track;
  }

  async answer(offer: string): Promise<Session> {
    await this.checkPorts();
    this.accept(withAddresses(offer, Boolean(this.ice.servers?.length)), "offer");
    return this.description();
  }

  async offer(): Promise<Session> {
    await this.checkPorts();
    this.connection.setLocalDescription("offer");
    return this.description();
  }

  acceptAnswer(answer: string): void {
    this.accept(withAddresses(answer, true), "answer");
  }

  close(why: string): void {
    this.closed.resolve(why);
  }

  private accept(description: string, type: "offer" | "answer"): void {
    try {
      this.connection.setRemoteDescription(description, type);
    } catch (error) {
      this.giveUp(new Fault("invalid", `the ${type} cannot be used: ${messageOf(error).replace(/^.*?: /, "")}`));
    }
  }

  /** When the library finds no port for an offer, it aborts the process. */
  private async checkPorts(): Promise<void> {
    const { ports, bindAddress } = this.ice;
    if (!ports) return;
    for (let port = ports[0]; port <= ports[1]; port++) if (await isFree(port, bindAddress)) return;
    this.giveUp(new Fault("unavailable", `none of WebRTC's UDP ports ${ports.join(" to ")} is free`));
  }

  private async description(): Promise<Session> {
    await withDeadline(this.gathered.promise, WITHIN.gathering, () => {});
    return { id: this.id, sdp: announcing(this.connection.localDescription()?.sdp ?? "", this.ice) };
  }

  private giveUp(fault: Fault): never {
    this.close(fault.message);
    throw fault;
  }

  private enter(state: string): void {
    if (state === "connected") {
      this.patience = Infinity;
      this.onConnected?.();
    } else if (["disconnected", "failed", "closed"].includes(state))
      this.close(state === "failed" ? "no packets got through" : "it closed the connection");
  }
}

/** RTP and RTCP share a port, and are told apart by their second byte. */
export function isRtcp(packet: Uint8Array): boolean {
  const type = packet[1] ?? 0;
  return type >= 192 && type < 224;
}
