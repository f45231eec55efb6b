import { Fault } from "../../base/fault.ts";
import { Channel } from "../../scene/channel.ts";
import { LIMITS } from "../../scene/limits.ts";
import { parse } from "../../scene/parse.ts";
import { type Call, type ChannelCommand, numberOf, unsupported } from "./command.ts";
import { CLIP, FILL, NEUTRAL_VALUES, PROPERTIES, type Property } from "./mixer-properties.ts";
import type { Step } from "./step.ts";
import { moveOf } from "./transitions.ts";
import { PLAIN_MIXER } from "./view.ts";

function isDeferred(args: string[]): boolean {
  return args.at(-1)?.toUpperCase() === "DEFER";
}

function textOf(values: number[]): string {
  return values.map((value) => Number(value.toFixed(6))).join(" ");
}

/** A command that takes `DEFER` as its last word, and then waits for `MIXER COMMIT`. */
function deferrable(needs: number, prepare: (call: Call) => Step, asks = true): ChannelCommand {
  return {
    needs,
    asks,
    prepare(call) {
      if (!isDeferred(call.args)) return prepare(call);
      if (call.args.length <= needs) throw new Fault("invalid", "a value is missing");
      call.stage.defer(call.channel, prepare({ ...call, args: call.args.slice(0, -1) }));
      return () => undefined;
    },
  };
}

function setting({ count, get, set }: Property): ChannelCommand {
  return deferrable(count, (call) => {
    const { channel, args } = call;
    if (args.length === 0) return (draft) => textOf(get(draft.mixer(call), draft.channel(channel)));
    const [values, move] = [args.slice(0, count).map((arg) => numberOf(arg)), moveOf(call, args.slice(count))];
    return (draft) => void draft.mix(call, set(draft.mixer(call), values, draft.channel(channel)), move);
  });
}

function lacking(name: string, neutral: string): ChannelCommand {
  // The first word turns a chroma key off, whatever follows.
  const expected = name === "CHROMA" ? ["0"] : neutral.split(" ");
  return deferrable(expected.length, ({ args }) => {
    if (args.length === 0) return () => neutral;
    const given = args.map((arg) => arg.toLowerCase().replace(/^(none|false)$/, "0"));
    if (expected.every((word, index) => given[index] === word || Number(given[index] || "x") === Number(word)))
      return () => undefined;
    throw unsupported(`${name} other than ${neutral}`);
  });
}

function masterVolume(call: Call): Step {
  const { channel, args } = call;
  if (args.length === 0) return (draft) => textOf([draft.channel(channel).volume ?? 1]);
  const [{ volume }, move] = [parse(Channel, { volume: numberOf(args[0]) }), moveOf(call, args.slice(1))];
  return (draft) => void draft.configure(channel, { volume }, move);
}

/** Lays layers 1 and up out in rows of `side`. */
function grid(call: Call): Step {
  const [side, move] = [numberOf(call.args[0]), moveOf(call, call.args.slice(1))];
  const most = Math.floor(Math.sqrt(LIMITS.layersPerChannel));
  if (!Number.isInteger(side) || side < 1 || side > most)
    throw new Fault("invalid", `a grid is 1 to ${most} layers wide`);
  return (draft) => {
    const canvas = draft.channel(call.channel);
    for (let index = 0; index < side * side; index++) {
      const address = { channel: call.channel, layer: String(index + 1) };
      const cell = [(index % side) / side, Math.floor(index / side) / side, 1 / side, 1 / side];
      draft.mix(address, CLIP.set(FILL.set(draft.mixer(address), cell, canvas), cell, canvas), move);
    }
  };
}

function commit({ stage, channel }: Call): Step {
  const steps = stage.takeDeferred(channel);
  return (draft) => {
    for (const step of steps) step(draft);
  };
}

function clear({ channel, layer, wholeChannel }: Call): Step {
  return (draft) => {
    for (const id of wholeChannel ? draft.layerIds(channel) : [layer]) draft.mix({ channel, layer: id }, PLAIN_MIXER);
  };
}

/** The words of a mixer command that say how long its move takes; none for a cut. Undefined if they do not tell. */
export function paceOf(name: string, args: string[]): string | undefined {
  const property = name.replace(/^MIXER /, "");
  if (property === name || !(property in PROPERTIES || property in NEUTRAL_VALUES)) return undefined;
  const timing = isDeferred(args) ? [] : args.slice(PROPERTIES[property]?.count ?? args.length);
  return Number(timing[0]) > 0 ? timing.join(" ").toLowerCase() : "";
}

export const MIXER_COMMANDS: Record<string, ChannelCommand> = {
  ...Object.fromEntries(Object.entries(PROPERTIES).map(([name, property]) => [`MIXER ${name}`, setting(property)])),
  ...Object.fromEntries(Object.entries(NEUTRAL_VALUES).map(([name, value]) => [`MIXER ${name}`, lacking(name, value)])),
  "MIXER MASTERVOLUME": deferrable(1, masterVolume),
  "MIXER GRID": deferrable(1, grid, false),
  "MIXER COMMIT": { needs: 0, prepare: commit },
  "MIXER CLEAR": { needs: 0, prepare: clear },
};
