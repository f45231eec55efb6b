import { Fault } from "../../base/fault.ts";
import { ChannelSources } from "../../scene/channel-sources.ts";
import { type Address, type Change, differs, draftOf, replacedParts } from "../../scene/diff.ts";
import type { Layer } from "../../scene/layer.ts";
import { LIMITS } from "../../scene/limits.ts";
import { same } from "../../scene/same.ts";
import type { Scene } from "../../scene/scene.ts";
import type { Schedule } from "../../scene/schedule.ts";
import type { PageSource, Source } from "../../scene/source.ts";
import { sourcesOf } from "../../scene/sources-in.ts";
import { type Folders, MissingFile } from "../folders.ts";
import { isPage, samePage, withState } from "../players/template-state.ts";

/** Replaces parts of a copy of the scene, or throws to refuse. */
export type Edit = (draft: Scene) => void;

export interface Plan {
  changes: Change[];
  /** What the write is judged by: its changes or, if it only repeats what is there, all that it names. */
  subjects: Change[];
}

/** The dotted path of a resource, from the scene's root. */
export function fieldOf({ kind, channel, id }: Address): string {
  return kind === "layer" || kind === "output" ? `channels.${channel}.${kind}s.${id}` : `${kind}s.${id}`;
}

function within(field: string, check: () => void): void {
  try {
    check();
  } catch (error) {
    throw Fault.from(error).within(field);
  }
}

function checkSource(source: Source, folders: Folders): void {
  if (source.type !== "playlist") return void folders.locate(source);
  for (const [index, item] of source.items.entries()) {
    try {
      folders.locate(item.source);
    } catch (error) {
      // An item that is missing is skipped until its file is there.
      if (!(error instanceof MissingFile)) throw Fault.from(error).within(`items.${index}.source`);
    }
  }
}

function checkCount(resources: object, most: number, field: string): void {
  if (Object.keys(resources).length > most)
    throw new Fault("invalid", `at most ${most} ${field.split(".").at(-1)}`, field);
}

/** Those that the layer had before are not held against it. */
function checkSources(layer: Layer, folders: Folders, before?: Layer): void {
  const old = new Map(before && sourcesOf(before));
  for (const [field, source] of sourcesOf(layer))
    if (!same(source, old.get(field))) within(field, () => checkSource(source, folders));
}

/** Whether the scene has what a schedule needs: its channel and, to switch a screen, that output. */
function hasPlaceFor(schedule: Schedule, { channels }: Scene): boolean {
  if (!Object.hasOwn(channels, schedule.channel)) return false;
  return "layer" in schedule || channels[schedule.channel]?.outputs[schedule.output]?.type === "display";
}

function checkChange(change: Change, scene: Scene, folders: Folders): void {
  const { kind, channel, id, before, after } = change;
  if (!after) return;
  if (kind === "output") folders.outputSettings(channel, id, after);
  if (kind === "layer") checkSources(after, folders, before);
  if (kind === "schedule") {
    if (!Object.hasOwn(scene.channels, after.channel))
      throw new Fault("invalid", `there is no channel "${after.channel}"`, "channel");
    if ("output" in after) {
      if (hasPlaceFor(after, scene)) return;
      throw new Fault("invalid", `channel "${after.channel}" has no display output "${after.output}"`, "output");
    }
    within("set", () => checkSources(after.set, folders));
  }
}

/** A write that names the same page and leaves out its template's state does not undo `play` or `update`. */
function keepingTemplateState(part: Change): Change {
  if (part.kind !== "layer" || !part.before || !part.after) return part;
  const [old, { source }] = [part.before.source, part.after];
  if (!isPage(source) || !samePage(old, source)) return part;
  return { ...part, after: { ...part.after, source: withState(old as PageSource, source) } };
}

function draftAfter(scene: Scene, edit: Edit): Scene {
  const draft = draftOf(scene);
  edit(draft);
  for (const [id, schedule] of Object.entries(draft.schedules)) {
    const isOrphaned = !hasPlaceFor(schedule, draft) && hasPlaceFor(schedule, scene);
    if (isOrphaned && schedule === scene.schedules[id]) delete draft.schedules[id];
  }
  return draft;
}

function planBetween(scene: Scene, draft: Scene): Plan {
  const parts = replacedParts(scene, draft).map(keepingTemplateState);
  const changes = parts.filter(differs);
  if (changes.length > 0) return { changes, subjects: changes };
  // Every channel of a draft is a copy, so it counts as named only if its parts were replaced along with it.
  const isNamed = ({ kind, id }: Change): boolean =>
    kind !== "channel" || Object.getPrototypeOf(draft.channels[id]?.layers) !== null;
  return { changes, subjects: parts.filter(isNamed) };
}

/** Works out what an edit changes, and refuses what can be seen to be wrong without opening anything. */
export function planWrite(scene: Scene, edit: Edit, folders: Folders): Plan {
  const draft = draftAfter(scene, edit);
  checkCount(draft.channels, LIMITS.channels, "channels");
  checkCount(draft.schedules, LIMITS.schedules, "schedules");
  for (const [id, { layers, outputs }] of Object.entries(draft.channels)) {
    checkCount(layers, LIMITS.layersPerChannel, `channels.${id}.layers`);
    checkCount(outputs, LIMITS.outputsPerChannel, `channels.${id}.outputs`);
  }
  const { changes, subjects } = planBetween(scene, draft);
  const channelSources = new ChannelSources(draft);
  for (const change of changes) {
    within(fieldOf(change), () => checkChange(change, draft, folders));
    if (change.after) within(fieldOf(change), () => channelSources.checkWritten(change));
    else if (change.kind === "channel") channelSources.checkDeleted(change.id);
  }
  return { changes, subjects };
}

/** What an edit that has passed its checks changes in another scene: nothing, if what it would patch is not there. */
export function replan(scene: Scene, edit: Edit): Plan {
  try {
    return planBetween(scene, draftAfter(scene, edit));
  } catch {
    return { changes: [], subjects: [] };
  }
}
