import { createSocket, type Socket } from "node:dgram";
import { isIPv6 } from "node:net";
import type { OscMessageInput } from "osc-min";
import type { Logger } from "pino";
import type { Cancel, Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/fault.ts";
import type { State, Value } from "./state.ts";

/** Seconds. */
const INTERVAL = 0.04;
/** So that a bundle fits in one Ethernet frame. */
const PACKET_BYTES = 1400;
/** The time tag for "at once". */
const NOW: [number, number] = [0, 1];

export interface Destination {
  address: string;
  port: number;
  /** The address that the controller reached us at. The CasparCG Client tells its servers apart by that. */
  from: string;
}

/** With its length, its type tags and all padding. Encoding it to find out would double the work. */
function mostBytes(address: string, values: Value[]): number {
  const sizes = values.map((value) => 5 + (typeof value === "string" ? Buffer.byteLength(value) : 0));
  return sizes.reduce((sum, size) => sum + size, address.length + 13);
}

/** Sends a state to controllers, 25 times a second. Without any it has no timer, no socket and no library loaded. */
export class OscSender {
  private readonly receivers = new Map<string, Destination & { socket: Socket; users: number }>();
  private stop: Cancel | undefined;

  /** `follow` is called as sending starts, and gives the way to read the state, by OSC address. */
  constructor(
    private readonly follow: () => () => State,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {}

  /** Controllers on one machine share a port, and it gets each message once. */
  subscribe(destination: Destination): Cancel {
    const key = `${destination.address} ${destination.port}`;
    const receiver = this.receivers.get(key) ?? { ...destination, socket: this.open(destination), users: 0 };
    receiver.users++;
    this.receivers.set(key, receiver);
    this.stop ??= this.start();
    return () => {
      if (--receiver.users > 0) return;
      receiver.socket.close();
      this.receivers.delete(key);
      if (this.receivers.size > 0) return;
      this.stop?.();
      this.stop = undefined;
    };
  }

  private open({ from }: Destination): Socket {
    const socket = createSocket(isIPv6(from) ? "udp6" : "udp4");
    return socket.on("error", this.complain).bind(0, from);
  }

  private start(): Cancel {
    const [read, library] = [this.follow(), import("osc-min")];
    library.catch((error: unknown) => this.log.error(`cannot send OSC: ${messageOf(error)}`));
    return this.clock.every(INTERVAL, () => {
      library.then(({ toBuffer }) => this.send(read(), toBuffer)).catch(this.complain);
    });
  }

  private send(state: State, encode: typeof import("osc-min").toBuffer): void {
    const bundles: OscMessageInput[][] = [];
    let room = 0;
    for (const [address, values] of Object.entries(state)) {
      // The library would take the plain string "bang" for a type.
      const args = values.map((value) => (typeof value === "string" ? { type: "string" as const, value } : value));
      const bytes = mostBytes(address, values);
      if (bytes > room) {
        bundles.push([]);
        room = PACKET_BYTES;
      }
      room -= bytes;
      bundles.at(-1)?.push({ address, args });
    }
    const packets = bundles.map((elements) => encode({ timetag: NOW, elements }));
    for (const { socket, port, address } of this.receivers.values()) {
      // A network that takes nothing is not queued for.
      if (socket.getSendQueueCount() === 0) for (const packet of packets) socket.send(packet, port, address);
    }
  }

  private readonly complain = (error: unknown): void => this.log.debug(`OSC: ${messageOf(error)}`);
}
