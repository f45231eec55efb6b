import type { Levels } from "../../scene/status.ts";
import { channelState, EMPTY_LAYER, numbered } from "./channel-state.ts";
import type { Context } from "./command.ts";
import { type State, within } from "./state.ts";

/** Seconds between a channel's readings of its sound. */
const LEVEL_INTERVAL = 0.1;
/** A layer that has gone is called empty for this many seconds, so that a lost packet leaves no countdown standing. */
const FAREWELL = 1;

interface Meter {
  due: number;
  levels?: Levels;
}

/** Gives the way to read every channel's state again and again, by OSC address. */
export function followChannels(context: Pick<Context, "service" | "stage" | "clock">): () => State {
  const { service, stage, clock } = context;
  const meters = new Map<string, Meter>();
  const lastSeen = new Map<string, number>();

  /** The latest reading. It asks for the next, and never waits for the channel. */
  function levelsOf(channel: string): Levels | undefined {
    const meter = meters.get(channel) ?? { due: 0 };
    meters.set(channel, meter);
    if (clock.now() >= meter.due) {
      const due = clock.now() + LEVEL_INTERVAL;
      meter.due = Infinity;
      void service
        .levels(channel)
        .catch(() => undefined)
        .then((levels) => Object.assign(meter, { due, levels }));
    }
    return meter.levels;
  }

  return () => {
    const [now, numbers] = [clock.now(), stage.channelNumbers()];
    const state: State = {};
    for (const channel of meters.keys()) if (!numbers.has(channel)) meters.delete(channel);
    for (const [id, number] of numbers) {
      Object.assign(state, within(`/channel/${number}`, channelState(context, id, levelsOf(id))));
      for (const [layer] of numbered(stage.channel(id).layers))
        lastSeen.set(`/channel/${number}/stage/layer/${layer}`, now);
    }
    for (const [address, seen] of lastSeen) {
      if (now - seen > FAREWELL) lastSeen.delete(address);
      else if (seen < now) Object.assign(state, within(address, EMPTY_LAYER));
    }
    return state;
  };
}
