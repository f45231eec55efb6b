import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { packageRoot } from "../../src/base/paths.ts";
import { type Client, createClient } from "../../src/client/index.ts";

export interface Served {
  client: Client;
  url: string;
  pid: number;
  /** The folder that outputs write under. */
  out: string;
}

/** Runs `webkeyer serve`, as a user would, for as long as `use` takes. `wrapper` ends by executing its arguments. */
export async function withService<T>(
  media: string[],
  use: (served: Served) => Promise<T>,
  { wrapper = [] as string[], args = [] as string[], env = {} } = {},
): Promise<T> {
  const data = mkdtempSync(join(tmpdir(), "webkeyer-bench-"));
  const flags = [
    "--port",
    "0",
    "--rtmp-port",
    "0",
    "--data",
    data,
    "--log-level",
    "error",
    ...media.flatMap((folder) => ["--media", folder]),
  ];
  const [program, ...rest] = [
    ...wrapper,
    process.execPath,
    join(packageRoot, "bin/webkeyer.js"),
    "serve",
    ...flags,
    ...args,
  ];
  const child = spawn(program as string, rest, {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const end = (): void => void child.kill();
  process.once("exit", end);
  try {
    const url = await new Promise<string>((resolve, reject) => {
      createInterface({ input: child.stdout }).on("line", (line) => {
        const address = /Webkeyer is at (http:\/\/[^\s/]+)/.exec(line)?.[1];
        if (address) resolve(address);
      });
      void exited.then(() => reject(new Error("the service did not start")));
    });
    return await use({ client: createClient({ url }), url, pid: child.pid as number, out: join(data, "out") });
  } finally {
    process.off("exit", end);
    end();
    await exited;
    rmSync(data, { recursive: true, force: true });
  }
}
