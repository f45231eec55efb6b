import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { sleep } from "../../base/time.ts";
import type { PageSource } from "../../scene/source.ts";
import { type Program, startProgram } from "./program.ts";

const SINK = "page";

export interface SoundServer {
  /** What a program needs to play into it. */
  env: NodeJS.ProcessEnv;
  /** The properties with which `pulsesrc` hears it. */
  monitor: { server: string; device: string };
  /** Resolves when the page has first wanted sound, and the server has opened its own socket. */
  listening: Promise<void>;
  /** Rejects when the server ends. */
  ended: Promise<never>;
}

/**
 * A PulseAudio of one page's own. Most pages are silent, so only its socket exists at first: the browser's first
 * connection starts the server, and is handed to it.
 */
export async function offerSoundServer(
  pulseaudio: string,
  folder: string,
  source: Pick<PageSource, "permissions">,
): Promise<SoundServer> {
  const path = join(folder, "sound");
  const server = `unix:${path}`;
  const door = createServer({ pauseOnConnect: true }).listen(path);
  await once(door, "listening");

  function start([first]: Socket[]): Program {
    door.close();
    const modules = [
      // Without `norewinds`, an idle sink renders two seconds ahead, and the first sound waits for that.
      `module-null-sink sink_name=${SINK} format=float32le rate=48000 channels=2 norewinds=1`,
      `module-native-protocol-unix auth-anonymous=1 auth-cookie-enabled=0 socket="${path}"`,
      "module-native-protocol-fd fd=3",
      ...(source.permissions?.includes("microphone") ? ["module-alsa-source"] : []),
    ];
    const program = startProgram(
      pulseaudio,
      [
        ...["-n", "--daemonize=no", "--fail=no", "--use-pid-file=no", "--exit-idle-time=-1", "--realtime=no"],
        ...["--log-target=stderr", "--enable-memfd=yes", ...modules.map((module) => `--load=${module}`)],
      ],
      { PULSE_PASSED_FD: "3", PULSE_RUNTIME_PATH: folder, PULSE_STATE_PATH: folder, HOME: folder },
      [first as Socket],
    );
    first?.destroy();
    return program;
  }

  const started = once(door, "connection").then(start);
  return {
    env: { PULSE_SERVER: server, PULSE_SINK: SINK, PULSE_COOKIE: join(folder, "cookie") },
    monitor: { server, device: `${SINK}.monitor` },
    listening: started.then(async () => {
      while (!existsSync(path)) await sleep(0.005);
    }),
    ended: started.then(({ ended }) => ended),
  };
}
