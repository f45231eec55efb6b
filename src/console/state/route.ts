import { signal } from "@preact/signals";

export const VIEW_NAMES = {
  live: "Live",
  rundown: "Rundown",
  schedule: "Schedule",
  events: "Events",
  api: "API",
} as const;
export type View = keyof typeof VIEW_NAMES;

/** Where the operator is, as `#/view/channel` or `#/rundown/channel/rundown`, so that it can be bookmarked. */
export interface Route {
  view: View;
  channel?: string;
  /** It is remembered while another view is shown. */
  rundown?: string;
}

function readRoute(last?: Route): Route {
  const [, view = "", channel, rundown = last?.rundown] = location.hash.split("/");
  return { view: Object.hasOwn(VIEW_NAMES, view) ? (view as View) : "live", channel, rundown };
}

export const route = signal(readRoute());
addEventListener("hashchange", () => {
  route.value = readRoute(route.value);
});

export function hrefOf(change: Partial<Route>): string {
  const { view, channel, rundown } = { ...route.value, ...change };
  if (view === "rundown" && channel && rundown) return `#/${view}/${channel}/${rundown}`;
  return channel ? `#/${view}/${channel}` : `#/${view}`;
}
