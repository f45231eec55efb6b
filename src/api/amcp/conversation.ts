import type { Context } from "./command.ts";
import type { Job } from "./dispatcher.ts";
import { LONGEST_LINE } from "./lines.ts";
import { carryOut, type Request, understand } from "./request.ts";
import { tokenize } from "./tokenize.ts";

const LARGEST_BATCH = { commands: 1024, characters: 4 * LONGEST_LINE };

interface Batch {
  id?: string;
  commands: { id?: string; request: Request }[];
  characters: number;
}

function labelled(id: string | undefined, reply: string): string {
  return id === undefined ? reply : `RES ${id} ${reply}`;
}

function answer(id: string | undefined, reply: string): Job {
  return { targets: [], outOfTurn: id !== undefined, run: async () => labelled(id, reply) };
}

/** Turns one controller's lines into jobs, and holds back those between `BEGIN` and `COMMIT`. */
export class Conversation {
  private batch: Batch | undefined;

  constructor(private readonly context: Context) {}

  /** Throws when the connection must be dropped. */
  receive(line: string): Job | undefined {
    const [, id, command = line] = /^\s*REQ +(\S+)(.*)$/is.exec(line) ?? [];
    const tokens = tokenize(command) ?? [];
    const verb = tokens[0]?.toUpperCase();
    const { batch, context } = this;
    if (verb === "PING") return answer(id, `${["PONG", ...tokens.slice(1)].join(" ")}\r\n`);
    if (verb === "BEGIN" && !batch) {
      this.batch = { id, commands: [], characters: 0 };
      return undefined;
    }
    if (batch && (verb === "COMMIT" || verb === "DISCARD")) {
      this.batch = undefined;
      return this.finish(verb === "COMMIT" ? batch : { ...batch, commands: [] }, verb, id);
    }
    const request = understand(context, tokens, batch !== undefined);
    if (!request) return answer(id, `400 ERROR\r\n${line}\r\n`);
    if (!batch) {
      const run: Job["run"] = async (onWritten) =>
        labelled(id, (await carryOut(context, [request], onWritten)).join(""));
      return { targets: request.targets, pace: request.pace, outOfTurn: id !== undefined, run };
    }
    batch.commands.push({ id, request });
    batch.characters += line.length;
    if (batch.commands.length > LARGEST_BATCH.commands || batch.characters > LARGEST_BATCH.characters)
      throw new Error("it sent a batch that is too large");
    return undefined;
  }

  /** CasparCG answers for a batch under the id of its `BEGIN`. Clients wait for that of the last word too. */
  private finish({ id, commands }: Batch, verb: string, lastId: string | undefined): Job {
    const ids = [...new Set([id, lastId])].filter((each) => each !== undefined);
    const requests = commands.map(({ request }) => request);
    return {
      targets: requests.flatMap(({ targets }) => targets),
      outOfTurn: ids.length > 0 && commands.every((command) => command.id !== undefined),
      run: async (onWritten) => {
        const replies = await carryOut(this.context, requests, onWritten);
        const summary = `202 ${verb} ${replies.every((reply) => reply.startsWith("2")) ? "OK" : "PARTIAL"}\r\n`;
        const last = ids.length === 0 && verb === "COMMIT" ? [summary] : ids.map((each) => labelled(each, summary));
        return [...replies.map((reply, index) => labelled(commands[index]?.id, reply)), ...last].join("");
      },
    };
  }
}
