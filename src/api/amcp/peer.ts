import type { Socket } from "node:net";
import type { Cancel } from "../../base/clock.ts";
import { Fault } from "../../base/fault.ts";
import type { OscSender } from "./osc-sender.ts";

const MOST_SUBSCRIPTIONS = 8;

/** A socket that listens on `::` gives IPv4 addresses in IPv6's spelling. */
function plainAddress(address = ""): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, "");
}

/** The controller at the other end of a connection. OSC goes to its address only, and only while it is connected. */
export class Peer {
  readonly address: string;
  readonly amcpPort: number;
  private readonly ownAddress: string;
  private readonly subscriptions = new Map<number, Cancel>();

  constructor(
    private readonly socket: Socket,
    private readonly osc: OscSender,
    readonly oscPort?: number,
  ) {
    this.address = plainAddress(socket.remoteAddress);
    this.ownAddress = plainAddress(socket.localAddress);
    this.amcpPort = socket.localPort ?? 0;
    if (oscPort !== undefined) this.subscribe(oscPort);
    socket.on("close", () => {
      for (const port of [...this.subscriptions.keys()]) this.unsubscribe(port);
    });
  }

  subscribe(port: number): void {
    if (this.subscriptions.has(port) || this.socket.destroyed) return;
    if (this.subscriptions.size >= MOST_SUBSCRIPTIONS)
      throw new Fault("invalid", `a connection has at most ${MOST_SUBSCRIPTIONS} OSC ports`);
    this.subscriptions.set(port, this.osc.subscribe({ address: this.address, port, from: this.ownAddress }));
  }

  unsubscribe(port: number): void {
    this.subscriptions.get(port)?.();
    this.subscriptions.delete(port);
  }
}
