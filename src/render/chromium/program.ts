import { type ChildProcess, type IOType, spawn } from "node:child_process";
import { basename } from "node:path";
import { createInterface } from "node:readline";
import type { Stream } from "node:stream";
import { deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";

export interface Program {
  process: ChildProcess;
  /** Rejects when the program ends, with the last thing that it said. */
  ended: Promise<never>;
}

/** Starts a program in this process's group, so that it ends with the page. `extra` are its descriptors from 3 on. */
export function startProgram(
  path: string,
  args: string[],
  env: NodeJS.ProcessEnv,
  extra: (IOType | Stream)[],
): Program {
  const child = spawn(path, args, {
    // The tunables are for WPE. With them set, Chromium cannot name its processes.
    env: { ...process.env, GLIBC_TUNABLES: undefined, DBUS_SESSION_BUS_ADDRESS: "disabled:", ...env },
    stdio: ["ignore", "ignore", "pipe", ...extra],
  });
  const ended = deferred<never>();
  let lastWords = "";
  if (child.stderr) {
    createInterface({ input: child.stderr }).on("line", (line) => {
      // Chromium complains at each start that there is no D-Bus, and nothing needs one.
      if (/\w/.test(line) && !/dbus/i.test(line)) lastWords = `: ${line.slice(0, 300)}`;
    });
  }
  const end = (how: string): void => ended.reject(new Fault("unavailable", `${basename(path)} ${how}${lastWords}`));
  child.on("error", (error) => end(`could not start (${error.message})`));
  child.on("exit", (code, signal) => end(signal ? `was ended by ${signal}` : `exited with code ${code}`));
  return { process: child, ended: ended.promise };
}
