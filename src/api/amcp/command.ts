import type { Logger } from "pino";
import type { Clock } from "../../base/clock.ts";
import { Fault } from "../../base/fault.ts";
import type { Service } from "../../service/interface.ts";
import type { Peer } from "./peer.ts";
import type { Stage } from "./stage.ts";
import type { Answer, Step } from "./step.ts";

export interface Context {
  service: Service;
  stage: Stage;
  clock: Clock;
  log: Logger;
  peer: Peer;
}

export interface Call extends Context {
  channel: string;
  /** A layer's id in the scene is its number. */
  layer: string;
  /** Whether the command named no layer, so that `layer` is the default one. */
  wholeChannel: boolean;
  /** Whether it came between `BEGIN` and `COMMIT`. */
  batched: boolean;
  args: string[];
}

export interface ChannelCommand {
  /** Fewer arguments than this are not understood. */
  needs: number;
  /** With no arguments at all it asks, rather than sets. */
  asks?: boolean;
  /** Checks the arguments and finds what they name. */
  prepare(call: Call): Promise<Step> | Step;
}

export interface ServerCommand {
  needs: number;
  run(context: Context, args: string[]): Promise<Answer> | Answer;
}

export function unsupported(what: string): Fault {
  return new Fault("invalid", `${what} is not supported`);
}

export function numberOf(text = ""): number {
  const value = text.trim() === "" ? Number.NaN : Number(text);
  if (!Number.isFinite(value)) throw new Fault("invalid", `"${text}" is not a number`);
  return value;
}

export function framesOf(text = ""): number {
  const frames = numberOf(text);
  if (frames < 0) throw new Fault("invalid", `${text} is not a count of frames`);
  return frames;
}

/** Reads `1` or `1-10`. */
export function numbersIn(word = ""): { channel: number; layer?: string } | undefined {
  const [, channel, layer] = /^(\d{1,6})(?:-(\d{1,6}))?$/.exec(word) ?? [];
  return channel ? { channel: Number(channel), layer: layer && String(Number(layer)) } : undefined;
}
