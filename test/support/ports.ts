import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";

/** Below what Linux gives for port 0 and for outgoing connections, so nothing takes one of these by chance. */
const [FIRST, LAST] = [20_000, 32_000];

/** The claim is an abstract socket, which every process sees, and which ends with this one. */
async function claim(port: number) {
  await once(createServer().listen(`\0webkeyer-test-port-${port}`).unref(), "listening");
  for (const bind of [
    () => createServer().listen(port, "127.0.0.1"),
    () => createSocket("udp4").bind(port, "127.0.0.1"),
  ]) {
    const socket = bind();
    await once(socket, "listening");
    await once(socket.close(), "close");
  }
  return port;
}

/** A port, for TCP and UDP, that no other test gets: for a server that cannot listen on 0, or must come back. */
export async function freePort(): Promise<number> {
  for (let port = FIRST + (process.pid % 500) * 20; port < LAST; port++) {
    if (await claim(port).catch(() => false)) return port;
  }
  throw new Error(`no port is free below ${LAST}`);
}
