import { Fault } from "../../base/fault.ts";
import type { ServerCommand } from "./command.ts";

function portOf(text = ""): number {
  if (/^[1-9]\d{0,4}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new Fault("invalid", `"${text}" is not a port`);
}

export const OSC_COMMANDS: Record<string, ServerCommand> = {
  "OSC SUBSCRIBE": { needs: 1, run: ({ peer }, [port]) => void peer.subscribe(portOf(port)) },
  "OSC UNSUBSCRIBE": { needs: 1, run: ({ peer }, [port]) => void peer.unsubscribe(portOf(port)) },
};
