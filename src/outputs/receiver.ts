import { lookup } from "node:dns/promises";
import { Fault, messageOf } from "../base/fault.ts";

/** For every network sink: send at once, and keep nothing. */
export const SEND_AT_ONCE = { sync: false, async: false, "enable-last-sample": false };

/** A host's address: IPv4 where it has both, since receivers seldom listen on IPv6 and a datagram gets no answer. */
export async function addressOf(hostname: string): Promise<string> {
  const found = await lookup(hostname.replace(/^\[|\]$/g, ""), { all: true }).catch(() => []);
  const best = found.find(({ family }) => family === 4) ?? found[0];
  if (!best) throw new Error("the host's name was not found");
  return best.address;
}

/** A key as short as "on" must not be cut out of "connection". */
function asWord(text: string): RegExp {
  return new RegExp(`(?<![a-z\\d])${text.replace(/\W/g, "\\$&")}(?![a-z\\d])`, "gi");
}

/** Names the receiver by its host alone, and takes `secrets` out of what a server or a library said. */
export function sendFault(error: unknown, receiver: string, secrets: string[] = []): Fault {
  if (error instanceof Fault && error.kind === "invalid") return error;
  const cause = secrets.filter(Boolean).reduce((text, secret) => text.replace(asWord(secret), "***"), messageOf(error));
  return new Fault("unavailable", `cannot send to ${receiver}: ${cause}`);
}
