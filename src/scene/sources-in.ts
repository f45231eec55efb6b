import type { Address } from "./diff.ts";
import type { Layer } from "./layer.ts";
import type { Scene } from "./scene.ts";
import type { SingleSource, Source } from "./source.ts";

/** One place in a scene that names a source. */
export interface SourceUse {
  source: SingleSource;
  /** The channel that would show it. */
  reader: string;
  /** The layer or the schedule, and the field within it. */
  by: Address;
  field: string;
}

/** A layer's sources, each with its field. */
export function sourcesOf({ source, fallback, preload }: Layer): [field: string, source: Source][] {
  const all = Object.entries({ source, fallback, "preload.source": preload?.source });
  return all.filter((each): each is [string, Source] => each[1] !== undefined);
}

function* usesOf(layer: Layer, reader: string, by: Address, prefix = ""): Generator<SourceUse> {
  for (const [name, source] of sourcesOf(layer)) {
    const field = prefix + name;
    if (source.type !== "playlist") yield { source, reader, by, field };
    else
      for (const [index, item] of source.items.entries())
        yield { source: item.source, reader, by, field: `${field}.items.${index}.source` };
  }
}

/** Every source that a scene may show: a schedule's at all times, and each item of a playlist. */
export function* sourcesIn({ channels, schedules }: Scene): Generator<SourceUse> {
  for (const [channel, { layers }] of Object.entries(channels))
    for (const [id, layer] of Object.entries(layers)) yield* usesOf(layer, channel, { kind: "layer", channel, id });
  for (const [id, { channel, set }] of Object.entries(schedules))
    if ("source" in set) yield* usesOf(set, channel, { kind: "schedule", channel: "", id }, "set.");
}
