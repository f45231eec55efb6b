import type { VNode } from "preact";
import type { ChannelResource, LayerResource, OutputResource, ScheduleResource } from "../../scene/resources.ts";
import type { State } from "../../scene/status.ts";

/** Red is on air, green is ready to go on air, amber needs attention, and grey is off. The word says the same. */
export interface Tally {
  lamp: "air" | "ready" | "trouble" | "off";
  word: string;
}

const BY_STATE: Record<State, Tally> = {
  starting: { lamp: "off", word: "Starting" },
  live: { lamp: "air", word: "On air" },
  retrying: { lamp: "trouble", word: "Retrying" },
  failed: { lamp: "trouble", word: "Failed" },
  ended: { lamp: "off", word: "Ended" },
};

export function channelTally({ status }: ChannelResource): Tally {
  return status.state === "live" && status.overloaded ? { lamp: "trouble", word: "Overload" } : BY_STATE[status.state];
}

export function layerTally({ source, visible, opacity, status: { state, paused, fallback } }: LayerResource): Tally {
  const isSeen = visible && opacity > 0;
  if (fallback && isSeen) return { lamp: "trouble", word: "Fallback" };
  const holds = source.type === "media" && source.onEnd === "hold";
  if (state === "ended" && holds && isSeen) return { lamp: "air", word: "Held" };
  if (state !== "live") return BY_STATE[state];
  if (!isSeen) return { lamp: "ready", word: "Ready" };
  if (paused) return { lamp: "air", word: "Paused" };
  // A plain page has no `playing`, and shows whatever it draws.
  const isCued = source.type === "ograf" ? !source.playing : source.type === "web" && source.playing === false;
  return isCued ? { lamp: "ready", word: "Cued" } : BY_STATE.live;
}

export function outputTally({ type, enabled, status: { state } }: OutputResource): Tally {
  if (enabled === false) return { lamp: "off", word: "Stopped" };
  return state === "live" && (type === "file" || type === "images") ? { lamp: "air", word: "Rec" } : BY_STATE[state];
}

export function scheduleTally({ set, status }: ScheduleResource): Tally {
  if ("power" in set && status.active) return { lamp: "air", word: "Active" };
  if (!("power" in set) && status.layer) return layerTally({ ...set, status: status.layer });
  if (status.active) return { lamp: "off", word: "Outranked" };
  return status.nextStart ? { lamp: "ready", word: "Due" } : BY_STATE.ended;
}

export function TallyLamp({ tally }: { tally: Tally }): VNode {
  return <span class={`tally ${tally.lamp}`}>{tally.word}</span>;
}

/** Slowness comes and goes, so it is told on the tally's own line, where it moves no button. */
export function LayerLamp({ layer }: { layer: LayerResource }): VNode {
  return (
    <>
      <TallyLamp tally={layerTally(layer)} />
      {layer.status.slow && <TallyLamp tally={{ lamp: "trouble", word: "Slow" }} />}
    </>
  );
}
