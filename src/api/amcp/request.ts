import { Fault } from "../../base/fault.ts";
import { CALL_COMMANDS } from "./call-commands.ts";
import { CG_COMMANDS } from "./cg-commands.ts";
import { type Context, numbersIn } from "./command.ts";
import { CONSUMER_COMMANDS } from "./consumer-commands.ts";
import { DATA_COMMANDS } from "./data-commands.ts";
import { CHANNEL_INFO, INFO_COMMANDS } from "./info-commands.ts";
import { MEDIA_COMMANDS } from "./media-commands.ts";
import { MIXER_COMMANDS, paceOf } from "./mixer-commands.ts";
import { OSC_COMMANDS } from "./osc-commands.ts";
import { clearChannel, PLAY_COMMANDS } from "./play-commands.ts";
import type { Outcome } from "./stage.ts";
import type { Answer, Step } from "./step.ts";

const CHANNEL_COMMANDS = new Map(
  Object.entries({
    ...{ ...CG_COMMANDS, ...PLAY_COMMANDS, ...CALL_COMMANDS, ...MIXER_COMMANDS, ...CONSUMER_COMMANDS },
    INFO: CHANNEL_INFO,
  }),
);
const SERVER_COMMANDS = new Map(
  Object.entries({ ...INFO_COMMANDS, ...MEDIA_COMMANDS, ...DATA_COMMANDS, ...OSC_COMMANDS }),
);
const DEFAULT_CG_LAYER = "9999";
/** The datasets count as a channel, of which a template's data is one layer's share. */
const DATASETS = "";

/** What a command reads or changes: a channel, or one of its layers. */
export interface Target {
  channel: string;
  layer?: string;
}

/** A command that has been understood, and not yet carried out. */
export interface Request {
  /** As replies give it. */
  name: string;
  targets: Target[];
  /** As in `paceOf`. */
  pace?: string;
  prepare(): Promise<Step> | Step;
}

function serverRequest(context: Context, verb: string, words: string[]): Request | undefined {
  const twoWords = `${verb} ${words[0]?.toUpperCase()}`;
  if (twoWords === "CLEAR ALL") {
    const channels = context.service.channelIds();
    const step: Step = (draft) => void channels.map((channel) => clearChannel(draft, channel));
    return { name: twoWords, targets: channels.map((channel) => ({ channel })), prepare: () => step };
  }
  const [name, args] = SERVER_COMMANDS.has(twoWords) ? [twoWords, words.slice(1)] : [verb, words];
  const command = SERVER_COMMANDS.get(name);
  if (!command || args.length < command.needs || (name === "INFO" && args.length > 0)) return undefined;
  const prepare = async (): Promise<Step> => {
    const answer = await command.run(context, args);
    return () => answer;
  };
  return { name, targets: verb === "DATA" ? [{ channel: DATASETS }] : [], prepare };
}

function channelRequest(context: Context, verb: string, words: string[], batched: boolean): Request | undefined {
  const numbers = numbersIn(words[0]);
  const channel = numbers && context.stage.channelId(numbers.channel);
  const isFamily = verb === "CG" || verb === "MIXER";
  const [name, args] = isFamily ? [`${verb} ${words[1]?.toUpperCase()}`, words.slice(2)] : [verb, words.slice(1)];
  const command = CHANNEL_COMMANDS.get(name);
  if (!channel || !command || (args.length < command.needs && !(command.asks && args.length === 0))) return undefined;

  const layer = numbers.layer ?? (verb === "CG" ? DEFAULT_CG_LAYER : "0");
  const wholeChannel = numbers.layer === undefined;
  const isWide = wholeChannel || ["INFO", "MIXER COMMIT", "MIXER GRID"].includes(name) || name in CONSUMER_COMMANDS;
  const targets: Target[] = [isWide ? { channel } : { channel, layer }];
  if (verb === "CG") targets.push({ channel: DATASETS, layer: `${channel}/${layer}` });
  const other = verb === "SWAP" ? numbersIn(args[0]) : undefined;
  if (other) targets.push({ channel: context.stage.channelId(other.channel) ?? channel, layer: other.layer });
  const call = { ...context, channel, layer, wholeChannel, batched, args };
  return { name, targets, pace: paceOf(name, args), prepare: () => command.prepare(call) };
}

export function understand(context: Context, [first = "", ...words]: string[], batched: boolean): Request | undefined {
  const verb = first.toUpperCase();
  return channelRequest(context, verb, words, batched) ?? serverRequest(context, verb, words);
}

function success(name: string, answer: Answer): string {
  const verb = name.replace(/^(CG|MIXER) .*/, "$1");
  if (answer === undefined) return `202 ${verb} OK\r\n`;
  if (typeof answer === "string") return `201 ${verb} OK\r\n${answer}\r\n`;
  return `200 ${verb} OK\r\n${answer.map((line) => `${line}\r\n`).join("")}\r\n`;
}

function failureCode({ kind, field }: Fault): number {
  if (kind === "not-found" || (kind === "invalid" && field?.endsWith("source.url"))) return 404;
  return kind === "invalid" ? 403 : 501;
}

/** A reply has no room for the cause of a failure, so that goes to the log. */
async function replyTo({ log }: Context, name: string, outcome: Outcome): Promise<string> {
  try {
    if (outcome instanceof Fault) throw outcome;
    return success(name, typeof outcome === "function" ? await outcome() : outcome);
  } catch (error) {
    const fault = Fault.from(error);
    log.warn({ field: fault.field }, `AMCP ${name} failed: ${fault.message}`);
    return `${failureCode(fault)} ${name} FAILED\r\n`;
  }
}

async function stepOf(request: Request): Promise<Step> {
  try {
    return await request.prepare();
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

/** Puts the commands on air in one write, and gives the reply to each. `onWritten` is called once the scene has them. */
export async function carryOut(context: Context, requests: Request[], onWritten: () => void): Promise<string[]> {
  const steps: Step[] = [];
  for (const request of requests) steps.push(await stepOf(request));
  const performing = context.stage.perform(steps);
  // A write that follows would have the preload stored untried, and nothing on air tells of a bad one.
  if (requests.some(({ name }) => name === "LOADBG")) await performing;
  onWritten();
  const outcomes = await performing;
  // Pages are called together, and each in the order of its commands.
  const turns = new Map<string, Promise<string>>();
  const replies = requests.map(({ name, targets }, index) => {
    const key = JSON.stringify(targets[0] ?? index);
    const reply = Promise.resolve(turns.get(key)).then(() => replyTo(context, name, outcomes[index]));
    turns.set(key, reply);
    return reply;
  });
  return Promise.all(replies);
}
