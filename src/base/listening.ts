import { Fault, messageOf } from "./fault.ts";

/** Why a server could not take its address. `flag` is what chooses another port. */
export function listeningFault(error: unknown, address: string, flag: string): Fault {
  const causes: Record<string, string> = {
    EADDRINUSE: `the port is in use; stop what has it, or choose another with ${flag}`,
    EACCES: "this user may not take that port",
    EADDRNOTAVAIL: "this machine has no such address",
    ENOTFOUND: "there is no such host",
  };
  const cause = causes[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new Fault("conflict", `cannot listen on ${address}: ${cause}`);
}
