import { signal } from "@preact/signals";

export const VIEW_NAMES = { live: "Live", schedule: "Schedule", events: "Events", api: "API" } as const;
export type View = keyof typeof VIEW_NAMES;

/** Where the operator is, as `#/view/channel`, so that it can be bookmarked. */
export interface Route {
  view: View;
  channel?: string;
}

function readRoute(): Route {
  const [, view = "", channel] = location.hash.split("/");
  return { view: Object.hasOwn(VIEW_NAMES, view) ? (view as View) : "live", channel };
}

export const route = signal(readRoute());
addEventListener("hashchange", () => {
  route.value = readRoute();
});

export function hrefOf(change: Partial<Route>): string {
  const { view, channel } = { ...route.value, ...change };
  return channel ? `#/${view}/${channel}` : `#/${view}`;
}
