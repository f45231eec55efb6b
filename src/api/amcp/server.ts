import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Socket } from "node:net";
import type { Logger } from "pino";
import type { Clock } from "../../base/clock.ts";
import { Fault, messageOf } from "../../base/fault.ts";
import { systemClock } from "../../base/time.ts";
import type { Service } from "../../service/interface.ts";
import { isLoopback } from "../access.ts";
import { converse } from "./connection.ts";
import { OscSender } from "./osc-sender.ts";
import { followChannels } from "./osc-state.ts";
import { Peer } from "./peer.ts";
import { Stage } from "./stage.ts";

const MOST_CONNECTIONS = 64;

export interface AmcpOptions {
  port: number;
  /** Loopback by default: AMCP has no authentication. */
  host?: string;
  /** The UDP port that OSC is sent to, at each controller's address. */
  oscPort?: number;
  log: Logger;
  clock?: Clock;
}

export interface AmcpServer {
  /** Such as `127.0.0.1:5250`. */
  address: string;
  close(): void;
}

/** Lets CasparCG's controllers drive the service. It takes the port at once, and commands wait for the service. */
export async function listenForAmcp(opening: Promise<Service>, options: AmcpOptions): Promise<AmcpServer> {
  const { port, oscPort, log, clock = systemClock } = options;
  // To `listen`, an empty host means every address.
  const host = options.host || "127.0.0.1";
  const ready = opening.then((service) => {
    const shared = { service, stage: new Stage(service), clock, log };
    return { shared, osc: new OscSender(() => followChannels(shared), clock, log) };
  });
  // A service that cannot open is reported by whoever opens it.
  ready.catch(() => {});
  const sockets = new Set<Socket>();
  // A script may close its sending side and still wait for the replies.
  const server = createServer({ allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
  server.maxConnections = MOST_CONNECTIONS;
  server.on("connection", (socket) => {
    const from = socket.remoteAddress;
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    socket.on("error", (error) => log.debug({ from }, `an AMCP connection broke: ${error.message}`));
    ready
      .then(({ shared, osc }) => converse({ ...shared, peer: new Peer(socket, osc, oscPort) }, socket))
      .catch((error: unknown) => {
        if (!socket.destroyed) log.warn({ from }, `dropped an AMCP connection: ${messageOf(error)}`);
        socket.destroy();
      });
  });

  await once(server.listen(port, host), "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "EADDRINUSE" ? "the port is in use" : error.message;
    throw new Fault("conflict", `cannot listen for AMCP on ${host}:${port}: ${cause}`);
  });
  server.on("error", (error) => log.warn(`AMCP: ${error.message}`));
  const bound = server.address() as AddressInfo;
  if (!isLoopback(bound.address))
    log.warn(`AMCP has no authentication: whoever can reach ${host} controls the picture`);

  return {
    address: `${isIPv6(bound.address) ? `[${bound.address}]` : bound.address}:${bound.port}`,
    close(): void {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
