import { createSocket } from "node:dgram";
import { once } from "node:events";

/** Keeps what is sent to `url`, with the instant at which each datagram was read, in seconds. */
export async function receiveUdp() {
  const socket = createSocket({ type: "udp4", recvBufferSize: 16 << 20 }).bind(0, "127.0.0.1");
  await once(socket, "listening");
  const datagrams: { bytes: Buffer; at: number }[] = [];
  socket.on("message", (bytes) => datagrams.push({ bytes, at: performance.now() / 1000 })).unref();
  return {
    url: `udp://127.0.0.1:${socket.address().port}`,
    datagrams,
    capture: () => Buffer.concat(datagrams.map(({ bytes }) => bytes)),
    close: () => socket.close(),
  };
}
