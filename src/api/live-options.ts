import { isIP } from "node:net";
import { Fault } from "../base/fault.ts";
import type { IngestSettings } from "../gateway/protocol.ts";
import { isLoopback } from "./access.ts";
import { DEFAULTS } from "./defaults.ts";

export interface LiveOptions {
  /** The port for RTMP publishers, which is open only while there is an `ingest` source; 1935 by default. */
  rtmpPort?: number;
  /** `127.0.0.1` by default, whatever `host` is. */
  rtmpHost?: string;
  /** The UDP ports for WebRTC, such as `50000-50049`. Each publisher, viewer and WHIP output takes one. */
  webrtcPorts?: string;
  /** IP addresses that lead to this machine through a NAT or into a container, which WebRTC peers are told of. */
  webrtcAddresses?: string[];
  /** STUN and TURN servers, such as `stun:host:3478` and `turn:name:password@host:3478`. There is none by default. */
  iceServers?: string[];
}

/** The library quotes one that it cannot read, password and all. */
const ICE_SERVER = /^(stun:|turn:[^\s:@/?#]+:[^\s@/?#]+@)([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?(\?transport=udp)?$/i;

function portRange(text: string): [number, number] {
  const [, first = "", last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(text) ?? [];
  if (Number(first) >= 1 && Number(first) <= Number(last) && Number(last) <= 65_535)
    return [Number(first), Number(last)];
  throw new Fault("invalid", `"${text}" is not a range of ports such as 50000-50049`);
}

/** WebRTC's packets stay on loopback while the API does, unless other machines are told how to get here. */
export function liveSettingsOf(options: LiveOptions, host: string): IngestSettings {
  const { rtmpPort = DEFAULTS.rtmpPort, rtmpHost, webrtcPorts, webrtcAddresses = [], iceServers = [] } = options;
  const stray = webrtcAddresses.find((address) => !isIP(address));
  if (stray !== undefined) throw new Fault("invalid", `"${stray}" is not an IP address, which --webrtc-address takes`);
  if (!iceServers.every((server) => ICE_SERVER.test(server)))
    throw new Fault("invalid", "an ICE server is such as stun:host:3478 or turn:name:password@host:3478");
  const staysHere = isLoopback(host) && webrtcAddresses.every(isLoopback) && iceServers.length === 0;
  return {
    rtmp: { host: (rtmpHost || DEFAULTS.host).replace(/^\[(.*)\]$/, "$1"), port: rtmpPort },
    ice: {
      bindAddress: staysHere ? (isIP(host) ? host : DEFAULTS.host) : undefined,
      ports: webrtcPorts === undefined ? undefined : portRange(webrtcPorts),
      announce: webrtcAddresses,
      servers: iceServers,
    },
  };
}
