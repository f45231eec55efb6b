import { type Change, differs, keyOf, replacedParts, settingsAt, withChanges } from "../../scene/diff.ts";
import type { Layer } from "../../scene/layer.ts";
import { same } from "../../scene/same.ts";
import type { Scene } from "../../scene/scene.ts";
import type { PlacedChange } from "../store/scene-store.ts";

/** What is left of a layer without a refused write: only the settings that later writes gave it. */
function layerWithout({ before, after }: Change<"layer">, now: Layer): Layer | undefined {
  if (!after) return now;
  if (!before) return same(now.source, after.source) ? undefined : now;
  const later = (Object.keys({ ...after, ...now }) as (keyof Layer)[]).filter((key) => !same(now[key], after[key]));
  return { ...before, ...Object.fromEntries(later.map((key) => [key, now[key]])) };
}

/** The changes that take a stored write back, for the few faults that show only on air. Later writes stay. */
export function undoOf(changes: PlacedChange[], scene: Scene): PlacedChange[] {
  const reversals = changes.flatMap((change): Change[] => {
    const now = settingsAt(scene, change);
    if (same(now, change.after)) return [{ ...change, after: change.before } as Change];
    return change.kind === "layer" && now ? [{ ...change, after: layerWithout(change, now as Layer) }] : [];
  });
  const positions = new Map(changes.map((change) => [keyOf(change), change.position]));
  // Comparing the scenes also finds what later writes put in a channel that now goes.
  return replacedParts(scene, withChanges(scene, reversals))
    .filter(differs)
    .map((change) => ({ ...change, position: positions.get(keyOf(change)) }));
}
