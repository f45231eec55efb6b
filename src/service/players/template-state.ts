import type { TemplateCommand } from "../../render/protocol.ts";
import { same } from "../../scene/same.ts";
import type { PageSource, Source } from "../../scene/source.ts";

/** The part of a page's settings that changes without a reload. */
export interface TemplateState {
  data?: unknown;
  playing?: boolean;
  step?: number;
}

const NO_STATE = { data: undefined, playing: undefined, step: undefined };

export function isPage(source: Source): source is PageSource {
  return source.type === "web" || source.type === "ograf";
}

/** Whether both are the same page, whatever the state of its template. */
export function samePage(a: Source, b: Source): boolean {
  return isPage(a) && isPage(b) && same({ ...a, ...NO_STATE }, { ...b, ...NO_STATE });
}

/** The source with every part of the state that `state` has. Only OGraf graphics have steps. */
export function withState(source: PageSource, { data, playing, step }: TemplateState): PageSource {
  const parts = Object.entries({ data, playing, step: source.type === "ograf" ? step : undefined });
  return { ...source, ...Object.fromEntries(parts.filter((part) => part[1] !== undefined)) };
}

/** The commands that take a live template from one state to another. */
export function commandsBetween(from: TemplateState, to: TemplateState): TemplateCommand[] {
  const commands: TemplateCommand[] = [];
  if (to.data !== undefined && !same(from.data, to.data))
    commands.push({ action: "update", data: to.data, replace: true });
  const movesOn = to.step !== undefined && to.step !== from.step;
  if (to.playing && (!from.playing || movesOn)) commands.push({ action: "play", step: to.step });
  if (from.playing && !to.playing) commands.push({ action: "stop" });
  return commands;
}
