import type { Health } from "./health.ts";
import type { Showing, Take } from "./take.ts";

/** What the channel has of a layer, between takes. */
type Resting =
  | { name: "off" }
  | { name: "on-air"; showing: Showing }
  /** It was on air in a process that has gone. It goes back on air unless something newer is ready first. */
  | { name: "lost"; showing: Showing };

export type LayerState =
  | Resting
  /** One take at a time is on its way to the channel. What is wanted meanwhile waits for it to land. */
  | { name: "taking"; from: Resting; take: Take }
  /** No take is sent until the layer is written again or the channel is new. */
  | { name: "refused"; from: Resting; refusal: Health };

/**
 * A write, a page's repair and a playlist's next item all change only what is wanted. Whichever it was, the layer then
 * sends one take for the difference, so they cannot get in each other's way.
 */
export type LayerEvent =
  | { type: "sent"; take: Take }
  /** The take's first frame has left the mixer. */
  | { type: "landed"; take: Take }
  | { type: "refused"; take: Take; refusal: Health }
  | { type: "written" }
  /** The channel's process has gone, or is new. */
  | { type: "channel-lost" }
  /** What was lost is no longer to be shown. */
  | { type: "abandoned" };

export const OFF: Resting = { name: "off" };

/** The transitions. An event that means nothing in a state, such as the answer of a process that has gone, leaves it. */
export function layerStateAfter(state: LayerState, event: LayerEvent): LayerState {
  const resting = restingOf(state);
  const isAnswered = state.name === "taking" && "take" in event && event.take === state.take;
  switch (event.type) {
    case "sent":
      return { name: "taking", from: resting, take: event.take };
    case "landed":
      if (!isAnswered) return state;
      return event.take.showing ? { name: "on-air", showing: event.take.showing } : OFF;
    case "refused":
      return isAnswered ? { name: "refused", from: resting, refusal: event.refusal } : state;
    case "written":
      return state.name === "refused" ? resting : state;
    case "channel-lost":
      return resting.name === "off" ? OFF : { name: "lost", showing: resting.showing };
    case "abandoned":
      if (resting.name !== "lost") return state;
      return "from" in state ? { ...state, from: OFF } : OFF;
  }
}

function restingOf(state: LayerState): Resting {
  return "from" in state ? state.from : state;
}

/** What the audience sees now. */
export function onAirIn(state: LayerState): Showing | undefined {
  const resting = restingOf(state);
  return resting.name === "on-air" ? resting.showing : undefined;
}

/** What the audience sees, or saw until the channel's process went. */
export function lastAiredIn(state: LayerState): Showing | undefined {
  const resting = restingOf(state);
  return resting.name === "off" ? undefined : resting.showing;
}

/** The showings whose players and inputs must stay open. */
export function inUseIn(state: LayerState): Showing[] {
  const coming = state.name === "taking" ? state.take.showing : undefined;
  return [lastAiredIn(state), coming].filter((showing) => showing !== undefined);
}
