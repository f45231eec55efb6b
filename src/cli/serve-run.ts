import { once } from "node:events";
import { join } from "node:path";
import type { Logger } from "pino";
import { linkPath, playlistPath } from "../api/links.ts";
import { applyScene, loadScene } from "../api/scene-loading.ts";
import { type Started, start } from "../api/start.ts";
import { messageOf } from "../base/fault.ts";
import { packageRoot } from "../base/paths.ts";
import { version } from "../base/version.ts";
import type { Service } from "../service/interface.ts";
import { openLog } from "./log.ts";
import { type LogStream, openLogStream } from "./log-stream.ts";
import { type ServeFlags, startOptionsOf } from "./serve-flags.ts";
import { superviseBySystemd } from "./systemd.ts";

const LONGEST_STOP_MS = 4600;

function stopOn(signals: NodeJS.Signals[], log: Logger, stream: LogStream): AbortSignal {
  const stopping = new AbortController();
  for (const signal of signals) {
    process.on(signal, () => {
      if (stopping.signal.aborted) return;
      log.info({ signal }, "stopping");
      stopping.abort();
      setTimeout(async () => {
        log.warn("stopped before everything was finished");
        await stream.flushed();
        process.exit(0);
      }, LONGEST_STOP_MS);
    });
  }
  return stopping.signal;
}

function printPlaylists({ url, service, linkKeys }: Started, hasToken: boolean): void {
  for (const [channel, { outputs }] of Object.entries(service.scene().channels)) {
    const base = url + (hasToken ? linkPath(linkKeys, channel) : `/v1/channels/${channel}`);
    for (const [id, output] of Object.entries(outputs)) {
      const playlist = playlistPath(id, output);
      if (playlist) console.log(`Watch "${channel}" as ${output.type.toUpperCase()} at ${base}${playlist}`);
    }
  }
}

/** A first run that was cut short before anything went on air does not count. */
function isUnused(service: Service): boolean {
  if (service.firstRun) return true;
  if (service.channelIds().length > 0) return false;
  const [oldest = []] = service.asRun({});
  return oldest.length === 0;
}

async function run(flags: ServeFlags, log: Logger, signal: AbortSignal, reloads: boolean): Promise<void> {
  const options = startOptionsOf(flags);
  const stopped = once(signal, "abort");
  const starting = start({ ...options, log, signal });
  if (reloads) {
    process.on("SIGHUP", () =>
      starting
        .then((started) => started.reload())
        .then(() => log.info("the scene file is on air"))
        .catch((error) => log.error({ error: messageOf(error) }, "the scene file was refused, and nothing changed")),
    );
  }
  const started = await starting;
  try {
    const { url, service } = started;
    if (flags.demo && !flags.scene && isUnused(service)) {
      await applyScene(service, await loadScene(join(packageRoot, "examples/demo.yaml")));
    }
    log.info({ url, version, pid: process.pid }, "listening");
    if (started.amcpAddress) console.log(`AMCP is at ${started.amcpAddress}`);
    console.log(`Webkeyer is at ${url}`);
    // A read-only link is a secret, and standard output often ends up in a log.
    if (flags.demo || !options.token) printPlaylists(started, Boolean(options.token));
    superviseBySystemd(service, log, signal);
    await stopped;
  } finally {
    await started.close();
  }
}

export async function serve(flags: ServeFlags): Promise<never> {
  const stream = openLogStream();
  const log = openLog(flags.logLevel, stream);
  // To a daemon SIGHUP means "read your settings again"; in a terminal it means that the window was closed.
  const reloads = flags.scene !== undefined && !process.stdout.isTTY;
  const signal = stopOn(reloads ? ["SIGTERM", "SIGINT"] : ["SIGTERM", "SIGINT", "SIGHUP"], log, stream);
  // One forgotten promise is no reason to take every channel off air.
  process.on("unhandledRejection", (err) => log.error({ err }, "a failure went unhandled"));
  process.stdout.on("error", () => {});
  try {
    await run(flags, log, signal, reloads);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await stream.flushed();
  }
  process.exit(0);
}
