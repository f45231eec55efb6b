import { type Health, LIVE, STARTING } from "../air/health.ts";
import type { Page } from "./page.ts";

/**
 * `page` is the one on offer. It stays so, even when its process has gone, until another has its first good picture.
 * `outdated` says that a reload was asked for after the load under way began, so one more follows it.
 */
export type PageState =
  | { name: "starting"; page?: undefined; outdated?: boolean }
  | { name: "live"; page: Page }
  /** Its successor loads off air. */
  | { name: "refreshing"; page: Page; outdated?: boolean }
  /** Loads are tried, with pauses between them, until one works. */
  | { name: "recovering"; page?: Page; trouble: Health; outdated?: boolean }
  /** Its template has called `window.remove()`. */
  | { name: "removed"; page: Page }
  | { name: "closed"; page?: Page; health: Health };

export type PageStateEvent =
  | { type: "load-began" }
  | { type: "loaded"; page: Page }
  /** A reload was asked for, or `refresh` is due. */
  | { type: "outdated" }
  /** A load failed or is overdue, or the live page crashed. */
  | { type: "failed"; trouble: Health }
  | { type: "removed" }
  | { type: "closed" };

/** The transitions. */
export function pageStateAfter(state: PageState, event: PageStateEvent): PageState {
  if (state.name === "closed") return state;
  if (event.type === "closed") return { name: "closed", page: state.page, health: healthIn(state) };
  if (state.name === "removed") return state;
  const outdated = state.name !== "live" && state.outdated;
  switch (event.type) {
    case "load-began":
      return state.name === "live" ? state : { ...state, outdated: false };
    case "loaded":
      return { name: outdated ? "refreshing" : "live", page: event.page };
    case "outdated":
      return state.name === "live" ? { name: "refreshing", page: state.page } : { ...state, outdated: true };
    case "failed":
      return { name: "recovering", page: state.page, trouble: event.trouble, outdated };
    case "removed":
      return state.page ? { name: "removed", page: state.page } : state;
  }
}

export function healthIn(state: PageState): Health {
  switch (state.name) {
    case "starting":
      return STARTING;
    case "live":
    case "refreshing":
      return LIVE;
    case "recovering":
      return state.trouble;
    case "removed":
      return { state: "ended" };
    case "closed":
      return state.health;
  }
}
