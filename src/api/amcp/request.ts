import { Fault } from "../../base/fault.ts";
import { CG_COMMANDS } from "./cg-commands.ts";
import type { Answer, Context, Target } from "./command.ts";
import { MIXER_COMMANDS } from "./mixer-commands.ts";
import { PLAY_COMMANDS } from "./play-commands.ts";
import { QUERY_COMMANDS, SERVER_COMMANDS } from "./query-commands.ts";
import { tokenize } from "./tokenize.ts";

const CHANNEL_COMMANDS = { ...CG_COMMANDS, ...PLAY_COMMANDS, ...MIXER_COMMANDS, ...QUERY_COMMANDS };
const DEFAULT_CG_LAYER = 9999;

/** One line, understood or not, and not yet carried out. */
export interface Request {
  /** From `REQ id`. Such a request may be answered out of turn. */
  id?: string;
  /** What it reads or changes. */
  target?: Target;
  /** Gives the whole reply, and never rejects. */
  run(): Promise<string>;
}

function success(verb: string, answer: Answer): string {
  if (answer === undefined) return `202 ${verb} OK\r\n`;
  if (typeof answer === "string") return `201 ${verb} OK\r\n${answer}\r\n`;
  return `200 ${verb} OK\r\n${answer.map((line) => `${line}\r\n`).join("")}\r\n`;
}

function failureCode({ kind, field }: Fault): number {
  if (kind === "not-found" || (kind === "invalid" && field?.endsWith("url"))) return 404;
  return kind === "invalid" ? 403 : 501;
}

/** A reply has no room for the cause of a failure, so that goes to the log. */
async function carryOut({ log }: Context, name: string, work: () => Promise<Answer> | Answer): Promise<string> {
  try {
    return success(name.split(" ")[0] ?? name, await work());
  } catch (error) {
    const fault = Fault.from(error);
    log.warn(`AMCP ${name} failed: ${fault.message}`);
    return `${failureCode(fault)} ${name} FAILED\r\n`;
  }
}

function understand(context: Context, [first = "", ...words]: string[]): Request | undefined {
  const verb = first.toUpperCase();
  if (verb === "PING") return { run: async () => `${["PONG", ...words].join(" ")}\r\n` };
  const serverCommand = verb === "INFO" && words.length > 0 ? undefined : SERVER_COMMANDS[verb];
  if (serverCommand) return { run: () => carryOut(context, verb, () => serverCommand(context, words)) };

  const [, channelNumber, layerNumber] = /^(\d{1,6})(?:-(\d{1,6}))?$/.exec(words.shift() ?? "") ?? [];
  const channel = context.stage.channelId(Number(channelNumber));
  const name = verb === "CG" || verb === "MIXER" ? `${verb} ${words.shift()?.toUpperCase()}` : verb;
  const command = CHANNEL_COMMANDS[name];
  if (!channel || !command || (words.length < command.needs && !(command.asks && words.length === 0))) return undefined;

  const layer = String(Number(layerNumber ?? (verb === "CG" ? DEFAULT_CG_LAYER : 0)));
  const wholeChannel = layerNumber === undefined;
  return {
    target: wholeChannel || verb === "INFO" ? { channel } : { channel, layer },
    run: () => carryOut(context, name, () => command.run({ ...context, channel, layer, wholeChannel, args: words })),
  };
}

export function parseRequest(context: Context, line: string): Request {
  const [, id, command = line] = /^\s*REQ +(\S+)(.*)$/is.exec(line) ?? [];
  const tokens = tokenize(command);
  const request = (tokens && understand(context, tokens)) ?? { run: async () => `400 ERROR\r\n${line}\r\n` };
  return id === undefined ? request : { ...request, id, run: async () => `RES ${id} ${await request.run()}` };
}
