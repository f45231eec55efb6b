import { Fault } from "../../base/fault.ts";

/** For media that can never play. */
export function refusal({ name }: { name: string }, why: string): Fault {
  return new Fault("invalid", `${name} ${why}`, "url");
}
