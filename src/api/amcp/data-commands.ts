import type { ServerCommand } from "./command.ts";
import { listedName, under } from "./media-commands.ts";

export const DATA_COMMANDS: Record<string, ServerCommand> = {
  "DATA STORE": {
    needs: 2,
    run: async ({ service }, [name = "", ...words]) => void (await service.datasets.write(name, words.join(" "))),
  },
  "DATA RETRIEVE": {
    needs: 1,
    // CRLF would end the reply.
    run: async ({ service }, name) => (await service.datasets.read(name.join(" "))).replace(/\r+\n/g, "\n").trimEnd(),
  },
  "DATA LIST": {
    needs: 0,
    run: async ({ service }, folder) => (await service.datasets.list()).filter(under(folder)).map(listedName),
  },
  "DATA REMOVE": { needs: 1, run: async ({ service }, name) => void (await service.datasets.remove(name.join(" "))) },
};
