import type { LayerHandle } from "../../client/client.ts";
import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { MediaSource } from "../../scene/source.ts";
import type { StackedLayer } from "../live/stack.ts";
import { act, channels } from "../state/scene.ts";

/** A layer whose clip can be paused and sought in. */
export interface Clip {
  channel: string;
  layer: StackedLayer;
  source: MediaSource;
  /** The length of one of its frames, or of the channel's where that is not known. */
  frame: number;
  /** `verb` completes "Could not … the layer". */
  act(verb: string, change: (handle: LayerHandle) => Promise<unknown>): Promise<void>;
}

export function clipOn(channel: string, layer: StackedLayer, fps?: number): Clip | undefined {
  const { id, source, status } = layer;
  if (source.type !== "media" || status.paused === undefined || !status.duration) return undefined;
  return {
    ...{ channel, layer, source },
    frame: 1 / (fps ?? framesPerSecond(frameRateOf(channels.value.get(channel)?.fps ?? 25))),
    act: (verb, change) => act(`${verb} ${id}`, (api) => change(api.channel(channel).layer(id))),
  };
}
