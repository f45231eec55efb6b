import { type Answer, type Call, type ChannelCommand, numberOf, transitionOf, unsupported } from "./command.ts";
import { type MixerSettings, PLAIN_MIXER } from "./stage.ts";

async function mix(call: Call, change: Partial<MixerSettings>, timing: string[]): Promise<undefined> {
  if (timing.some((word) => word.toUpperCase() === "DEFER")) throw unsupported("DEFER");
  await call.stage.mix(call.channel, [call.layer], change, transitionOf(call, timing[0], timing[1]));
}

function level(name: "opacity" | "volume"): ChannelCommand {
  const run = (call: Call): Promise<Answer> | Answer => {
    const [value, ...timing] = call.args;
    return value === undefined ? String(call.stage.mixer(call)[name]) : mix(call, { [name]: numberOf(value) }, timing);
  };
  return { needs: 1, asks: true, run };
}

function fill(call: Call): Promise<Answer> | Answer {
  const { width, height } = call.stage.channel(call.channel);
  if (call.args.length === 0) {
    const box = call.stage.mixer(call).box ?? { x: 0, y: 0, width, height };
    return [box.x / width, box.y / height, box.width / width, box.height / height].join(" ");
  }
  // Adding 0 turns -0 into 0.
  const pixels = (index: number, side: number): number => Math.round(numberOf(call.args[index]) * side) + 0;
  // Controllers shrink a layer to nothing, and a box cannot be empty.
  const size = (index: number, side: number): number => pixels(index, side) || 1;
  const box = { x: pixels(0, width), y: pixels(1, height), width: size(2, width), height: size(3, height) };
  return mix(call, { box }, call.args.slice(4));
}

async function clear({ stage, channel, layer, wholeChannel }: Call): Promise<undefined> {
  await stage.mix(channel, wholeChannel ? stage.layerIds(channel) : [layer], PLAIN_MIXER);
}

export const MIXER_COMMANDS: Record<string, ChannelCommand> = {
  "MIXER OPACITY": level("opacity"),
  "MIXER VOLUME": level("volume"),
  "MIXER FILL": { needs: 4, asks: true, run: fill },
  "MIXER CLEAR": { needs: 0, run: clear },
};
