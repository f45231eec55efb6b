import type { Logger } from "pino";
import { Fault } from "../../base/fault.ts";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import { parse } from "../../scene/parse.ts";
import { Transition } from "../../scene/values.ts";
import type { Service } from "../../service/interface.ts";
import type { Stage } from "./stage.ts";

export interface Context {
  service: Service;
  stage: Stage;
  log: Logger;
}

/** `1-10` in a command. A layer's id in the scene is its number. */
export interface Target {
  channel: string;
  layer?: string;
}

export interface Call extends Context {
  channel: string;
  layer: string;
  /** Whether the command named no layer, so that `layer` is the default one. */
  wholeChannel: boolean;
  args: string[];
}

/** Nothing is answered 202, one line 201, and a list 200. */
export type Answer = undefined | string | string[];

export interface ChannelCommand {
  /** Fewer arguments than this are not understood. */
  needs: number;
  /** With no arguments at all it asks, rather than sets. */
  asks?: boolean;
  run(call: Call): Promise<Answer> | Answer;
}

export type ServerCommand = (context: Context, args: string[]) => Promise<Answer> | Answer;

export function unsupported(what: string): Fault {
  return new Fault("invalid", `${what} is not supported`);
}

export function numberOf(text = ""): number {
  const value = text.trim() === "" ? Number.NaN : Number(text);
  if (!Number.isFinite(value)) throw new Fault("invalid", `"${text}" is not a number`);
  return value;
}

const TWEEN = /^(?:linear|easenone|ease(in|out|inout)(?:sine|quad|cubic|quart|quint|expo|circ))$/i;
const EASINGS: Record<string, string> = { in: "ease-in", out: "ease-out", inout: "ease-in-out" };

export function isTween(word = ""): boolean {
  return /^(linear$|ease)/i.test(word);
}

/** A smooth tween becomes the easing of the same direction. None overshoots or bounces, so those are refused. */
export function transitionOf({ stage, channel }: Call, frames = "0", tween = "linear"): Transition | undefined {
  const duration = numberOf(frames) / framesPerSecond(frameRateOf(stage.channel(channel).fps));
  if (duration === 0) return undefined;
  const match = TWEEN.exec(tween);
  if (!match) throw unsupported(`the tween ${tween}`);
  return parse(Transition, { duration, easing: EASINGS[match[1]?.toLowerCase() ?? ""] });
}
