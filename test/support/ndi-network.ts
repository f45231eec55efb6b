import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { cacheFolder, packageRoot } from "../../src/base/paths.ts";

/** It holds libndi 6.3, under NDI's own licence. It is no dependency, so that nobody gets it without asking for it. */
const RUNTIME = { name: `@grandi/linux-${process.arch}`, version: "2.0.2" };
/** Avahi would announce senders from outside the namespace, so its sockets under /run are hidden too. */
const ISOLATE = 'mount -t tmpfs none /run && ip link set lo up && exec "$@"';

function installRuntime(): NodeJS.ProcessEnv {
  const folder = join(cacheFolder(), `ndi-${RUNTIME.version}`);
  const libraries = join(folder, "node_modules", RUNTIME.name);
  if (!existsSync(join(libraries, "libndi.so.6"))) {
    mkdirSync(folder, { recursive: true });
    const flags = ["--prefix", folder, "--ignore-scripts", "--no-audit", "--no-fund", "--no-save"];
    execFileSync("npm", ["install", ...flags, `${RUNTIME.name}@${RUNTIME.version}`]);
  }
  // With no Avahi, senders are found by asking this address. Only the first process that sends there answers.
  writeFileSync(join(folder, "ndi-config.v1.json"), JSON.stringify({ ndi: { networks: { ips: "127.0.0.1" } } }));
  return { NDI_RUNTIME_DIR_V6: libraries, NDI_CONFIG_DIR: folder };
}

export interface NdiNetwork {
  /** A service that is started with these is in the namespace, has the runtime, and answers outside as usual. */
  service: { wrapper: string[]; args: string[]; env: NodeJS.ProcessEnv };
  /** Calls a function of `ndi-peer.js`. */
  peer<T>(call: string, argument: unknown): Promise<T>;
  close(): void;
}

/** A network namespace with only loopback, since NDI announces itself by multicast, and a peer in it. */
export async function openNdiNetwork(): Promise<NdiNetwork> {
  const env = installRuntime();
  const peer = [process.execPath, join(packageRoot, "test/support/ndi-peer.js")];
  const child = spawn("unshare", ["--map-root-user", "--net", "--mount", "sh", "-c", ISOLATE, "sh", ...peer], {
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, ...env },
    stdio: ["ignore", "inherit", "inherit", "ipc"],
    serialization: "advanced",
  });
  const failed = once(child, "exit").then(([code]) => Promise.reject(new Error(`the NDI peer ended with ${code}`)));
  const waiting: ((result: never) => void)[] = [];
  child.on("message", ({ id, result }: { id: number; result: never }) => waiting[id]?.(result));
  const ask = <T>(call: string, argument: unknown, handle?: ReturnType<typeof createServer>): Promise<T> =>
    Promise.race([
      failed,
      new Promise<T>((done) => child.send({ id: waiting.push(done) - 1, call, argument }, handle)),
    ]);

  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await ask("carry", port, server).finally(() => server.close());
  const wrapper = ["nsenter", "--target", String(child.pid), "--user", "--net", "--mount", "--preserve-credentials"];
  return { service: { wrapper, args: ["--port", String(port)], env }, peer: ask, close: () => void child.kill() };
}
