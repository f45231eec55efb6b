import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Fault, messageOf } from "../base/fault.ts";
import { listeningFault } from "../base/listening.ts";
import { supervise } from "../base/supervise.ts";
import type { GatewayEvent, IngestSettings } from "./protocol.ts";
import type { Publishers } from "./publishers.ts";
import { RtmpSession } from "./rtmp-session.ts";

/** A connection has this long to give a good key. */
const STRANGER_SECONDS = 5;
/** Beyond so many that have yet to, the oldest goes, so that a crowd of idle ones cannot keep a publisher out. */
const MOST_STRANGERS = 32;

type Tell = (event: GatewayEvent) => void;

function attend(socket: Socket, strangers: Set<Socket>, publishers: Publishers, tell: Tell): void {
  const session = new RtmpSession(socket, publishers);
  const from = socket.remoteAddress ?? "";
  const deadline = setTimeout(() => session.publisher || socket.destroy(), STRANGER_SECONDS * 1000);
  if (strangers.add(socket).size > MOST_STRANGERS) {
    const [oldest = socket] = strangers;
    strangers.delete(oldest.destroy());
  }
  socket.on("error", () => {});
  socket.on("close", () => {
    clearTimeout(deadline);
    strangers.delete(socket);
    session.publisher?.end("the publisher has gone");
  });
  socket.on("data", (bytes) => {
    if (socket.writableEnded) return;
    try {
      session.receive(bytes);
      if (session.publisher) strangers.delete(socket);
    } catch (error) {
      if (session.publisher)
        session.publisher.end(error instanceof Fault ? error.message : "the publisher broke RTMP's rules");
      else if (error instanceof Fault) tell({ type: "refused", from, why: messageOf(error) });
      socket.destroySoon();
    }
  });
}

/** Takes RTMP publishers for as long as the process lasts. A port that is busy is waited for. */
export function serveRtmp({ host, port }: IngestSettings["rtmp"], publishers: Publishers, tell: Tell): Promise<void> {
  const strangers = new Set<Socket>();
  return supervise({
    signal: new AbortController().signal,
    async attempt() {
      const server = createServer({ noDelay: true }, (socket) => attend(socket, strangers, publishers, tell));
      await once(server.listen(port, host), "listening").catch((error) =>
        Promise.reject(listeningFault(error, `${host}:${port}`, "--rtmp-port")),
      );
      // Running out of descriptors costs one connection.
      server.on("error", () => {});
      tell({ type: "rtmp", port: (server.address() as AddressInfo).port });
    },
    onFailure: ({ message }) => void tell({ type: "rtmp", error: message }),
  });
}
