import { Fault } from "../../base/fault.ts";
import { parse } from "../../scene/parse.ts";
import { Transition } from "../../scene/values.ts";
import { type Call, framesOf, unsupported } from "./command.ts";
import { findClip } from "./library.ts";

const TWEEN = /^ease(inout|outin|in|out)t?(?:sine|quad|cubic|quart|quint|expo|circ|(back|bounce|elastic))$/;
const ENDS: Record<string, string> = { in: "in", out: "out", inout: "in-out", outin: "out-in" };
const TYPES: Record<string, string> = { MIX: "fade", WIPE: "wipe", PUSH: "push", SLIDE: "slide" };
const DIRECTIONS: Record<string, string> = {
  ...{ LEFT: "left", RIGHT: "right", UP: "up", DOWN: "down" },
  ...{ FROMRIGHT: "left", FROMLEFT: "right", FROMBOTTOM: "up", FROMTOP: "down" },
};

/** A smooth tween becomes the easing with the same ends. None of those is slowest in the middle, as `easeoutin` is. */
function easingOf(tween: string): string {
  if (/^(linear|easenone)$/i.test(tween)) return "linear";
  const [, ends = "", curve] = TWEEN.exec(tween.toLowerCase()) ?? [];
  if (!ends) throw unsupported(`the tween ${tween}`);
  if (curve) return `ease-${ENDS[ends]}-${curve}`;
  return ends === "outin" ? "linear" : `ease-${ENDS[ends]}`;
}

export function isTween(word = ""): boolean {
  return /^(linear$|ease)/i.test(word);
}

export function isDirection(word = ""): boolean {
  return Object.hasOwn(DIRECTIONS, word.toUpperCase());
}

/** Reads a mixer command's `[frames] [tween]`. */
export function moveOf({ stage, channel }: Call, [frames = "0", tween = "linear"]: string[]): Transition | undefined {
  // casparcg-connection leaves out a duration of 0, but not its tween.
  const duration = isTween(frames) ? 0 : framesOf(frames) / stage.fps(channel);
  return duration === 0 ? undefined : parse(Transition, { duration, easing: easingOf(tween) });
}

export function isTransition(word: string): boolean {
  return Object.hasOwn(TYPES, word);
}

/** Takes `frames [tween] [direction]` from `words`. */
export function readTransition(call: Call, name: string, words: string[]): Transition | undefined {
  const move = moveOf(call, [words.shift() ?? "", ...(isTween(words[0]) ? words.splice(0, 1) : [])]);
  const direction = DIRECTIONS[isDirection(words[0]) ? (words.shift() ?? "").toUpperCase() : "RIGHT"];
  return move && name !== "MIX" ? parse(Transition, { ...move, type: TYPES[name], direction }) : move;
}

/** Takes `(MASK=… TRIGGER_POINT=… OVERLAY=…)` or `mask [frames [overlay]]` from `words`. */
function readStingSettings(words: string[], isOption: (word: string) => boolean): Record<string, string | undefined> {
  const first = words.shift();
  if (first === undefined) throw new Fault("invalid", "the sting's mask is missing");
  if (/^\(.*\)$/s.test(first)) {
    // casparcg-connection does not quote a name with spaces.
    const pairs = first.slice(1, -1).matchAll(/(\w+)=(?:"([^"]*)"|(.*?))(?=\s+\w+=|\s*$)/gs);
    return Object.fromEntries([...pairs].map(([, key = "", quoted, bare]) => [key.toUpperCase(), quoted ?? bare]));
  }
  const TRIGGER_POINT = /^\d+$/.test(words[0] ?? "") ? words.shift() : undefined;
  const OVERLAY = TRIGGER_POINT && !isOption(words[0] ?? "") ? words.shift() : undefined;
  return { MASK: first, TRIGGER_POINT, OVERLAY };
}

/**
 * The overlay plays over a cut. No picture is keyed by a mask, so a mask that comes alone is played as the overlay, unless
 * it has no alpha. Then it is a matte, which is not meant to be seen, and the layer mixes for as long as it lasts.
 */
export async function readSting(call: Call, words: string[], isOption: (word: string) => boolean): Promise<Transition> {
  const { MASK, OVERLAY, TRIGGER_POINT = "0" } = readStingSettings(words, isOption);
  const [mask, overlay] = [MASK, OVERLAY].map((name) => (/^(empty)?$/i.test(name ?? "") ? undefined : name));
  const name = overlay ?? mask;
  if (!name) throw new Fault("invalid", "the sting names no clip");
  const [clip, frames] = [await findClip(call, name), framesOf(TRIGGER_POINT)];
  const facts = overlay ? undefined : await call.service.media.describe(clip);
  if (facts?.alpha === false && facts.duration)
    return parse(Transition, { duration: facts.duration, easing: "linear" });
  // Under a mask, the trigger point is where the new clip starts, and 0 says nothing of when the old one is covered.
  const cutAt = frames === 0 && mask ? undefined : frames / call.stage.fps(call.channel);
  return parse(Transition, { type: "sting", clip, cutAt });
}
