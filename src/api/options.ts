import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Logger, pino } from "pino";
import { Fault } from "../base/fault.ts";
import { packageRoot } from "../base/paths.ts";
import type { SceneInput } from "../scene/scene.ts";
import type { ServiceOptions } from "../service/interface.ts";
import { type Access, isLoopback } from "./access.ts";
import { DEFAULTS } from "./defaults.ts";
import { type LiveOptions, liveSettingsOf } from "./live-options.ts";

export interface StartOptions extends LiveOptions {
  /** `127.0.0.1` by default. Any address beyond loopback needs a `token`. */
  host?: string;
  /** 8400 by default; 0 takes a free one. */
  port?: number;
  /** The folder for the database and the outputs; `data` by default. */
  data?: string;
  /** The folders that sources come from; by default `<data>/media` and the examples. */
  media?: string[];
  /** A scene, or the path of a scene file. It replaces the stored scene, unless the last start had the same one. */
  scene?: string | SceneInput;
  token?: string;
  /** Origins, such as `https://rundown.example`, whose pages may use the API. */
  allowOrigins?: string[];
  /** How long the as-run log is kept; 90 by default. */
  asRunDays?: number;
  /** Seconds that a write waits for its picture before it answers 202; 10 by default. */
  patience?: number;
  /** The port for CasparCG's controllers; 0 takes a free one. AMCP is off without it. */
  amcpPort?: number;
  /** `127.0.0.1` by default, whatever `host` is, since AMCP has no authentication. */
  amcpHost?: string;
  /** The UDP port to which OSC is sent, at the address of each AMCP client. */
  oscPort?: number;
  /** A pino logger. Nothing is logged by default. */
  log?: Logger;
  /** Aborting it closes the service, also while it starts. */
  signal?: AbortSignal;
}

export interface Settings extends Access, ServiceOptions {
  host: string;
  port: number;
}

function mediaFolder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new Fault("invalid", `the media folder ${path} does not exist, or is not a folder`);
}

function allowedOrigin(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text).origin;
  throw new Fault("invalid", `"${text}" is not an origin such as https://rundown.example`);
}

/** Checks the options and fills in their defaults, without writing anything. */
export function settingsOf(options: StartOptions): Settings {
  const host = (options.host || DEFAULTS.host).replace(/^\[(.*)\]$/, "$1");
  const token = options.token?.trim() || undefined;
  if (!token && !isLoopback(host)) {
    throw new Fault("invalid", `listening on ${host}, beyond loopback, needs a token: set --token or WEBKEYER_TOKEN`);
  }
  if (token && !/^[ -~]+$/.test(token)) throw new Fault("invalid", "the token must be printable ASCII, on one line");
  if (options.amcpHost && options.amcpPort === undefined) throw new Fault("invalid", "--amcp-host needs --amcp-port");
  if (options.oscPort !== undefined && options.amcpPort === undefined)
    throw new Fault("invalid", "--osc-port needs --amcp-port");
  if (options.oscPort === 0) throw new Fault("invalid", "--osc-port is where controllers listen, so it cannot be 0");
  const dataFolder = resolve(options.data ?? DEFAULTS.data);
  const ownMedia = join(dataFolder, "media");
  // The service's own media folder is made at its start, so it may be named before it exists.
  const given = options.media?.map((path) => (resolve(path) === ownMedia ? ownMedia : mediaFolder(path)));
  return {
    host,
    port: options.port ?? DEFAULTS.port,
    token,
    allowOrigins: (options.allowOrigins ?? []).map(allowedOrigin),
    dataFolder,
    asRunDays: options.asRunDays,
    patience: options.patience,
    live: liveSettingsOf(options, host),
    mediaFolders: given?.length ? given : [ownMedia, join(packageRoot, "examples")],
    log: options.log ?? pino({ enabled: false }),
  };
}
