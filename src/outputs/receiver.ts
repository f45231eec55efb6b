import { lookup } from "node:dns/promises";
import { Fault, messageOf } from "../base/fault.ts";
import { sleep } from "../base/time.ts";
import type { Branch } from "./branch.ts";

/** For every network sink: send at once, and keep nothing. */
export const SEND_AT_ONCE = { sync: false, async: false, "enable-last-sample": false };

/** A host's address: IPv4 where it has both, since receivers seldom listen on IPv6 and a datagram gets no answer. */
export async function addressOf(hostname: string): Promise<string> {
  const found = await lookup(hostname.replace(/^\[|\]$/g, ""), { all: true }).catch(() => []);
  const best = found.find(({ family }) => family === 4) ?? found[0];
  if (!best) throw new Error("the host's name was not found");
  return best.address;
}

/** Polls until `check` holds, as sinks post nothing when they connect. Gives `false` if time or the branch ran out. */
export async function pollUntil(
  branch: Branch,
  check: () => boolean,
  seconds = Number.POSITIVE_INFINITY,
  every = 0.05,
): Promise<boolean> {
  for (let waited = 0; waited < seconds && !branch.over.aborted; waited += every) {
    if (check()) return true;
    await sleep(every, branch.over);
  }
  return false;
}

/** Names the receiver by its host alone, and takes `secrets` out of what a server or a library said. */
export function sendFault(error: unknown, receiver: string, secrets: string[] = []): Fault {
  if (error instanceof Fault && error.kind === "invalid") return error;
  const cause = secrets.filter(Boolean).reduce((text, secret) => text.replaceAll(secret, "***"), messageOf(error));
  return new Fault("unavailable", `cannot send to ${receiver}: ${cause}`);
}
