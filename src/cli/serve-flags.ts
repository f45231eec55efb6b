import { readFileSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULTS } from "../api/defaults.ts";
import type { StartOptions } from "../api/options.ts";
import { Fault, messageOf } from "../base/fault.ts";
import { decodeText } from "../base/text.ts";

export interface ServeFlags {
  host: string;
  port: number;
  data: string;
  media?: string[];
  scene?: string;
  token?: string;
  tokenFile?: string;
  allowOrigin?: string[];
  asRunDays?: number;
  patience?: number;
  amcpPort?: number;
  amcpHost?: string;
  oscPort?: number;
  rtmpPort?: number;
  rtmpHost?: string;
  webrtcPorts?: string;
  webrtcAddress?: string[];
  iceServer?: string[];
  logLevel: string;
  demo?: boolean;
}

function portNumber(text: string): number {
  if (/^\s*\d+\s*$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a number from 0 to 65535.");
}

function dayCount(text: string): number {
  if (Number(text) > 0 && Number(text) <= 36_500) return Number(text);
  throw new InvalidArgumentError("It takes a number of days, such as 90.");
}

function patienceSeconds(text: string): number {
  if (Number(text) >= 2 && Number(text) <= 240) return Number(text);
  throw new InvalidArgumentError("It takes a number of seconds from 2 to 240.");
}

/** A flag that may be repeated. Its variable holds a list. */
function repeatable(option: Option, separator: string): Option {
  return option.argParser((text: string, earlier: string[] = []) => {
    const isVariable = text === process.env[option.envVar ?? ""];
    return [...earlier, ...(isVariable ? text.split(separator).filter(Boolean) : [text])];
  });
}

/** Every flag has a variable: `--log-level` is `WEBKEYER_LOG_LEVEL`. */
function flag(spelling: string, description: string): Option {
  const option = new Option(spelling, description);
  const variable = `WEBKEYER_${option.name().toUpperCase().replaceAll("-", "_")}`;
  // Compose and systemd pass an unset value on as an empty one, and commander takes any value as a switch's "on".
  const off = option.isBoolean() ? /^(0|false|no|off|)$/i : /^$/;
  if (off.test(process.env[variable] ?? "")) delete process.env[variable];
  return option.env(variable);
}

export function addServeFlags(command: Command): Command {
  const flags = [
    flag("--host <address>", "the address to listen on; beyond loopback it needs a token").default(DEFAULTS.host),
    flag("--port <number>", "the port to listen on; 0 takes a free one").default(DEFAULTS.port).argParser(portNumber),
    flag("--data <folder>", "where the database and the outputs go").default(DEFAULTS.data),
    repeatable(flag("--media <folder>", "where sources come from, in place of <data>/media and the examples"), ":"),
    flag("--scene <file>", "a scene file to put on air, in YAML or JSON"),
    flag("--token <token>", "the token that callers must send"),
    flag("--token-file <file>", "a file that holds the token").conflicts("token"),
    repeatable(flag("--allow-origin <origin>", "another origin whose pages may use the API"), ","),
    flag("--as-run-days <days>", "how long the as-run log is kept (default: 90)").argParser(dayCount),
    flag("--patience <seconds>", "how long a write waits for its picture (default: 10)").argParser(patienceSeconds),
    flag("--amcp-port <number>", "the port for CasparCG's controllers, usually 5250; off by default").argParser(
      portNumber,
    ),
    flag("--amcp-host <address>", "opens AMCP, which has no authentication, beyond loopback"),
    flag("--osc-port <number>", "sends OSC to this port of each AMCP client, usually 6250").argParser(portNumber),
    flag("--rtmp-port <number>", "the port for RTMP publishers, open while there is an ingest source")
      .default(DEFAULTS.rtmpPort)
      .argParser(portNumber),
    flag("--rtmp-host <address>", "opens that port beyond loopback"),
    flag("--webrtc-ports <first-last>", "the UDP ports for WebRTC, of which each connection takes one"),
    repeatable(flag("--webrtc-address <ip>", "an address that leads here through a NAT, to tell WebRTC peers"), ","),
    repeatable(flag("--ice-server <url>", "a STUN or TURN server; there is none by default"), ","),
    flag("--log-level <level>", "how much is logged")
      .choices(["debug", "info", "warn", "error", "silent"])
      .default("info"),
    flag("--demo", "on the first run, put a demo on air"),
  ];
  for (const option of flags) command.addOption(option);
  return command;
}

function tokenIn(path: string): string {
  try {
    const token = decodeText(readFileSync(path)).trim();
    if (!token) throw new Error("it is empty");
    return token;
  } catch (error) {
    throw new Fault("invalid", `cannot read the token file ${path}: ${messageOf(error)}`);
  }
}

export function startOptionsOf(flags: ServeFlags): StartOptions {
  const { tokenFile, allowOrigin, webrtcAddress, iceServer, logLevel, demo, ...same } = flags;
  const lists = { allowOrigins: allowOrigin, webrtcAddresses: webrtcAddress, iceServers: iceServer };
  return { ...same, ...lists, token: tokenFile ? tokenIn(tokenFile) : same.token };
}
