import { Fault } from "../../base/fault.ts";
import { isColor } from "../../scene/color.ts";
import { parse } from "../../scene/parse.ts";
import { expandShorthand } from "../../scene/shorthand.ts";
import { Source } from "../../scene/source.ts";
import type { Transition } from "../../scene/values.ts";
import { type Call, framesOf, numbersIn, unsupported } from "./command.ts";
import { findTemplate, isUrl, lookUpClip, newInstance, noSuchClip, pageAt } from "./library.ts";
import { isDirection, isTransition, isTween, readSting, readTransition } from "./transitions.ts";
import { EMPTY } from "./view.ts";

const POINTS = ["SEEK", "IN", "OUT", "LENGTH"] as const;
const FLAGS = ["LOOP", "AUTO", "CLEAR_ON_404"] as const;
/** Options that are taken at the values which ask for what happens here anyway. */
const NEUTRAL: Record<string, RegExp> = {
  FILTER: /^(deinterlace\w*|(yadif|bwdif)(=[^,;]*)?)?$/i,
  VF: /^(deinterlace\w*|(yadif|bwdif)(=[^,;]*)?|null)?$/i,
  AF: /^(anull)?$/i,
  CHANNEL_LAYOUT: /^stereo$/i,
  SCALE_MODE: /^stretch$/i,
  SEEKABLE: /^\d$/,
  BUFFER: /^[01]$/,
  FRAMES_DELAY: /^[01]$/,
};

/** What follows the name in `PLAY`, `LOAD` and `LOADBG`. Points are in frames of the channel. */
export type Options = { [Point in (typeof POINTS)[number]]?: number } & {
  [Flag in (typeof FLAGS)[number]]?: boolean;
} & { transition?: Transition; cutAfter?: number };

function isOneOf<Word extends string>(words: readonly Word[], word: string): word is Word {
  return words.includes(word as Word);
}

function isOption(word: string): boolean {
  return isOneOf([...POINTS, ...FLAGS, ...Object.keys(NEUTRAL)], word.toUpperCase());
}

async function optionsOf(call: Call, [...words]: string[]): Promise<Options> {
  const options: Options = {};
  while (words.length > 0) {
    const word = (words.shift() ?? "").toUpperCase();
    if (isOneOf(FLAGS, word)) options[word] = true;
    else if (isOneOf(POINTS, word)) options[word] = framesOf(words.shift());
    else if (isTransition(word)) options.transition = readTransition(call, word, words);
    else if (word === "STING") options.transition = await readSting(call, words, isOption);
    else if (word === "CUT") {
      if (/^\d/.test(words[0] ?? "")) options.cutAfter = framesOf(words.shift());
      if (isTween(words[0])) words.shift();
    } else if (Object.hasOwn(NEUTRAL, word)) {
      const value = words.shift() ?? "";
      if (!NEUTRAL[word]?.test(value)) throw unsupported(`${word} ${value}`);
    } else if (word && !isDirection(word)) throw unsupported(word);
  }
  return options;
}

/** A live stream has no place to seek to, and cannot stand still. */
export function isLive(url: string): boolean {
  return /^(srt|udp|rtsp[st]?|rtmps?):/i.test(url);
}

function clipAt(call: Call, url: string, { LOOP: loop, SEEK, IN = SEEK ?? 0, LENGTH, OUT }: Options): Source {
  const clip = { type: "media", url, loop, instance: newInstance() };
  if (isLive(url)) return parse(Source, clip);
  const fps = call.stage.fps(call.channel);
  const out = OUT ?? (LENGTH === undefined ? undefined : IN + LENGTH);
  const points = [IN || undefined, SEEK && SEEK > IN ? SEEK : undefined, out];
  const [start, cue, end] = points.map((frame) => frame && frame / fps);
  return parse(Source, { ...clip, start, cue, end });
}

function routeTo({ stage }: Call, name: string): Source {
  const numbers = numbersIn(name.replace(/^route:\/\//i, ""));
  if (numbers?.layer !== undefined) throw unsupported("a route from one layer");
  const channel = numbers && stage.channelId(numbers.channel);
  if (!channel) throw new Fault("invalid", `${name} names no channel`);
  return parse(Source, { type: "channel", channel });
}

/** `ndi://HOST/NAME` is the sender "HOST (NAME)". */
function senderAt(url: string): Source {
  return parse(Source, { type: "ndi", name: url.replace(/^ndi:\/\//i, "").replace(/^([^/]+)\/(.+)$/, "$1 ($2)") });
}

async function sourceOf(call: Call, name: string, options: Options): Promise<Source> {
  if (name.toUpperCase() === "EMPTY") return EMPTY;
  if (/^route:/i.test(name)) return routeTo(call, name);
  if (/^ndi:/i.test(name)) return senderAt(name);
  const url = isUrl(name) ? name : await lookUpClip(call, name);
  if (url) {
    const { type } = expandShorthand(url);
    if (type === "web" || type === "ograf") return pageAt(call, url);
    return type === "media" ? clipAt(call, url, options) : parse(Source, { type, url });
  }
  // CasparCG puts alpha first.
  const color = name.replace(/^#([\da-f]{2})([\da-f]{6})$/i, "#$2$1").toLowerCase();
  if (isColor(color)) return { type: "color", color };
  throw noSuchClip(name);
}

export interface Producer {
  source: Source;
  options: Options;
  /** With `CLEAR_ON_404`, what is missing is loaded as `EMPTY`, and the command fails all the same. */
  missing?: Fault;
}

export async function producerOf(call: Call): Promise<Producer> {
  const kind = /^\[(HTML|NDI)\]$/.exec(call.args[0]?.toUpperCase() ?? "")?.[1];
  const [name, ...words] = call.args.slice(kind ? 1 : 0);
  if (!name) throw new Fault("invalid", "the clip or URL is missing");
  if (name.toUpperCase() === "DECKLINK" && words.length > 0) throw unsupported("DeckLink");
  const options = await optionsOf(call, words);
  try {
    if (kind === "HTML") return { source: pageAt(call, await findTemplate(call, name)), options };
    return { source: kind ? parse(Source, { type: "ndi", name }) : await sourceOf(call, name, options), options };
  } catch (error) {
    const missing = Fault.from(error);
    if (missing.kind !== "not-found" || !options.CLEAR_ON_404) throw error;
    return { source: EMPTY, options: { AUTO: options.AUTO }, missing };
  }
}
