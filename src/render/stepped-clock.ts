import { STEPPED_CLOCK } from "./in-page/stepped/contract.ts";
import clock from "./in-page/stepped/main.ts?script";
import type { PageSettings } from "./protocol.ts";

const SECONDS_IF_UNKNOWN = 3600;

/** What gives a document of a stepped page its clock. */
export function clockScriptFor({ seconds = SECONDS_IF_UNKNOWN }: PageSettings): string {
  return `${clock};\n${STEPPED_CLOCK}.seconds = ${seconds}`;
}
