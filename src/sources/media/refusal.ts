import { Fault } from "../../base/fault.ts";

/** For media that can never play. */
export function refusal({ name }: { name: string }, why: string, field = "url"): Fault {
  return new Fault("invalid", `${name} ${why}`, field);
}
