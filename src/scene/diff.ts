import type { Channel } from "./channel.ts";
import type { Layer } from "./layer.ts";
import type { Output } from "./output.ts";
import { same } from "./same.ts";
import type { Scene } from "./scene.ts";
import type { Schedule } from "./schedule.ts";

interface SettingsOf {
  channel: Omit<Channel, "layers" | "outputs">;
  layer: Layer;
  output: Output;
  schedule: Schedule;
}

export type Kind = keyof SettingsOf;

export interface Address<K extends Kind = Kind> {
  kind: K;
  /** The channel that it is, or is part of. Empty for a schedule. */
  channel: string;
  id: string;
}

/** One resource made (no `before`), changed or removed (no `after`). */
export type Change<K extends Kind = Kind> = {
  [Each in K]: Address<Each> & { before?: SettingsOf[Each]; after?: SettingsOf[Each] };
}[K];

export function keyOf({ kind, channel, id }: Address): string {
  return `${kind}/${channel}/${id}`;
}

/** A copy with no prototype, in which an id such as "constructor" is like any other. */
export function table<T>(entries?: Record<string, T>): Record<string, T> {
  return Object.assign(Object.create(null), entries);
}

export function emptyScene(): Scene {
  return { channels: table(), schedules: table() };
}

export function settingsOf({ layers: _layers, outputs: _outputs, ...settings }: Channel): SettingsOf["channel"] {
  return settings;
}

export function settingsAt(scene: Scene, { kind, channel, id }: Address): SettingsOf[Kind] | undefined {
  if (kind === "schedule") return scene.schedules[id];
  const holder = scene.channels[channel];
  return holder && (kind === "channel" ? settingsOf(holder) : holder[`${kind}s`][id]);
}

function* pairs<T>(before: Record<string, T> = {}, after: Record<string, T> = {}): Generator<[string, T?, T?]> {
  if (before === after) return;
  for (const [id, value] of Object.entries(after)) {
    const old = Object.hasOwn(before, id) ? before[id] : undefined;
    if (old !== value) yield [id, old, value];
  }
  for (const id of Object.keys(before)) if (!Object.hasOwn(after, id)) yield [id, before[id], undefined];
}

/** Every resource that is not the very same object in both scenes, each channel before its parts. */
export function replacedParts(from: Scene, to: Scene): Change[] {
  const parts: Change[] = [];
  for (const [channel, old, next] of pairs(from.channels, to.channels)) {
    parts.push({
      kind: "channel",
      channel,
      id: channel,
      before: old && settingsOf(old),
      after: next && settingsOf(next),
    });
    for (const [id, before, after] of pairs(old?.layers, next?.layers)) {
      parts.push({ kind: "layer", channel, id, before, after });
    }
    for (const [id, before, after] of pairs(old?.outputs, next?.outputs)) {
      parts.push({ kind: "output", channel, id, before, after });
    }
  }
  for (const [id, before, after] of pairs(from.schedules, to.schedules)) {
    parts.push({ kind: "schedule", channel: "", id, before, after });
  }
  return parts;
}

export function differs({ before, after }: Change): boolean {
  return !same(before, after);
}

/** A copy in which resources can be added, replaced and removed. It shares their settings with the original. */
export function draftOf(scene: Scene): Scene {
  const channels = table<Channel>();
  for (const [id, channel] of Object.entries(scene.channels)) {
    channels[id] = { ...channel, layers: table(channel.layers), outputs: table(channel.outputs) };
  }
  return { channels, schedules: table(scene.schedules) };
}

function put<T>(record: Record<string, T> | undefined, id: string, value: T | undefined): void {
  if (!record) return;
  if (value === undefined) delete record[id];
  else record[id] = value;
}

export function withChanges(scene: Scene, changes: Change[]): Scene {
  if (changes.length === 0) return scene;
  const next = draftOf(scene);
  for (const { kind, channel, id, after } of changes) {
    const holder = next.channels[channel];
    if (kind === "layer") put(holder?.layers, id, after);
    else if (kind === "output") put(holder?.outputs, id, after);
    else if (kind === "schedule") put(next.schedules, id, after);
    else
      put(
        next.channels,
        id,
        after && { ...after, layers: holder?.layers ?? table(), outputs: holder?.outputs ?? table() },
      );
  }
  return next;
}
