import { Fault } from "../../base/fault.ts";
import { LIMITS } from "../../scene/limits.ts";
import { same } from "../../scene/same.ts";
import type { Source } from "../../scene/source.ts";
import { afterTake } from "../../service/air/layer-preload.ts";
import type { LayerAddress } from "../../service/interface.ts";
import { type Call, type ChannelCommand, numbersIn } from "./command.ts";
import type { Content, Draft } from "./draft.ts";
import { newInstance } from "./library.ts";
import { isLive, type Producer, producerOf } from "./producer.ts";
import type { FollowUp, Step } from "./step.ts";

function withPause(source: Source, paused: boolean): Source {
  return source.type === "media" && !isLive(source.url) ? { ...source, paused: paused || undefined } : source;
}

function setPaused(draft: Draft, address: LayerAddress, paused: boolean): undefined {
  const { source, preload } = draft.content(address);
  const changed = source && withPause(source, paused);
  if (!same(changed, source)) draft.load(address, { source: changed, preload });
}

function failure({ missing }: Producer): FollowUp | undefined {
  return missing && (() => Promise.reject(missing));
}

/**
 * A controller that is late seeks. Beyond a clip's end it means the last frame, and in a stream that turns out to be
 * live it means the present.
 */
function evenIfOver(producer: Producer, stepFor: (producer: Producer) => Step): Step {
  const { source, options } = producer;
  const instead = ({ field, message }: Fault): Step | undefined => {
    if (source.type !== "media") return undefined;
    if (/is live, and \w+ is for clips/.test(message))
      return stepFor({ ...producer, source: { ...source, start: undefined, cue: undefined, end: undefined } });
    return options.IN === undefined && field?.endsWith("source.start")
      ? stepFor({ ...producer, source: { ...source, start: undefined, cue: source.start } })
      : undefined;
  };
  return Object.assign(stepFor(producer), { instead });
}

function put(call: Call, producer: Producer, paused: boolean): Step {
  const { service, channel, layer } = call;
  const { source, options } = producer;
  return (draft) => {
    // A still has no `instance`, and its file may have been replaced.
    const isStale = source.type === "image" && same(source, draft.foreground(call));
    draft.load(call, { source: withPause(source, paused) }, paused ? undefined : options.transition);
    if (!isStale) return failure(producer);
    return async () => void (await service.command({ channel, layer }, { action: "reload" }));
  };
}

function take(draft: Draft, address: LayerAddress, paused: boolean): undefined {
  const layer = draft.layer(address);
  const taken = layer && afterTake(layer);
  if (taken) draft.load(address, { source: withPause(taken.source, paused) }, layer.preload?.transition);
  else if (!paused) setPaused(draft, address, false);
}

async function play(call: Call): Promise<Step> {
  if (call.args.length === 0) return (draft) => take(draft, call, false);
  const producer = await producerOf(call);
  // The CasparCG Client's plain cut is `CUT 1`.
  const delay = ((producer.options.cutAfter ?? 0) - 1) / call.stage.fps(call.channel);
  if (delay > LIMITS.transitionSeconds) throw new Fault("invalid", `a CUT waits ${LIMITS.transitionSeconds} s at most`);
  if (delay > 0) await call.clock.sleep(delay);
  return evenIfOver(producer, (each) => put(call, each, false));
}

async function load(call: Call): Promise<Step> {
  if (call.args.length === 0) return (draft) => take(draft, call, true);
  return evenIfOver(await producerOf(call), (producer) => put(call, producer, true));
}

function putBehind(call: Call, producer: Producer): Step {
  const { AUTO: auto, transition } = producer.options;
  return (draft) => {
    const source = draft.foreground(call);
    if (auto && !source) draft.load(call, { source: producer.source }, transition);
    else draft.load(call, { source, preload: { source: producer.source, auto, transition } });
    return failure(producer);
  };
}

async function loadBackground(call: Call): Promise<Step> {
  return evenIfOver(await producerOf(call), (producer) => putBehind(call, producer));
}

function pause(call: Call): Step {
  return (draft) => {
    const source = draft.foreground(call);
    if (!source || source.type === "color" || source.type === "image") return undefined;
    if (source.type !== "media" || isLive(source.url))
      throw new Fault("invalid", `only a clip can be paused, and layer ${call.layer} has none`);
    return setPaused(draft, call, true);
  };
}

function stop(call: Call): Step {
  return (draft) => {
    const { preload } = draft.content(call);
    draft.load(call, { preload: preload && { ...preload, auto: undefined } });
  };
}

export function clearChannel(draft: Draft, channel: string): undefined {
  for (const layer of draft.layerIds(channel)) draft.load({ channel, layer }, {});
}

function clear(call: Call): Step {
  return (draft) => (call.wholeChannel ? clearChannel(draft, call.channel) : void draft.load(call, {}));
}

/** Another channel has to open a clip again, which it does where the clip has got to. */
function forAnotherChannel({ service }: Call, from: LayerAddress, { source, preload }: Content): Content {
  if (source?.type !== "media" || isLive(source.url)) return { source, preload };
  const { position, remaining } = service.layerStatus(from);
  const cue = remaining === 0 || position === undefined ? source.cue : position;
  return { source: { ...source, cue, instance: newInstance() }, preload };
}

function swap(call: Call): Step {
  const numbers = numbersIn(call.args[0]);
  const channel = numbers && call.stage.channelId(numbers.channel);
  if (!channel) throw new Fault("invalid", `there is no channel ${call.args[0]}`);
  if (call.wholeChannel !== (numbers.layer === undefined))
    throw new Fault("invalid", "SWAP takes two layers, or two channels");
  const withMixers = call.args[1]?.toUpperCase() === "TRANSFORMS";

  const exchange = (draft: Draft, a: LayerAddress, b: LayerAddress): void => {
    const isLocal = a.channel === b.channel;
    if (isLocal && a.layer === b.layer) return;
    const moves = [
      { from: a, to: b },
      { from: b, to: a },
    ].map(({ from, to }) => ({ from, to, content: draft.content(from), mixer: draft.mixer(from) }));
    for (const { from, to, content, mixer } of moves) {
      draft.load(to, isLocal ? content : forAnotherChannel(call, from, content));
      if (withMixers) draft.mix(to, mixer);
    }
    if (isLocal) draft.swapped(a.channel, [a.layer, b.layer]);
  };
  return (draft) => {
    const numbered = [call.channel, channel].flatMap((id) => draft.layerIds(id)).filter((id) => /^\d{1,6}$/.test(id));
    for (const layer of call.wholeChannel ? new Set(numbered) : [call.layer])
      exchange(draft, { channel: call.channel, layer }, { channel, layer: numbers.layer ?? layer });
  };
}

export const PLAY_COMMANDS: Record<string, ChannelCommand> = {
  PLAY: { needs: 0, prepare: play },
  LOAD: { needs: 0, prepare: load },
  LOADBG: { needs: 1, prepare: loadBackground },
  PAUSE: { needs: 0, prepare: pause },
  RESUME: { needs: 0, prepare: (call) => (draft) => setPaused(draft, call, false) },
  STOP: { needs: 0, prepare: stop },
  CLEAR: { needs: 0, prepare: clear },
  SWAP: { needs: 1, prepare: swap },
};
