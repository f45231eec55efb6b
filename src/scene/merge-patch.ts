export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * A JSON merge patch (RFC 7396), with one addition: a source or an output whose `type` changes is replaced whole,
 * since the old type's settings would only be refused. A template's `data` is the user's, and merges as the RFC says.
 */
export function mergePatch(target: unknown, patch: unknown, inData = false): unknown {
  if (!isObject(patch)) return patch;
  const old = isObject(target) ? target : {};
  const changesType = !inData && typeof patch.type === "string" && patch.type.toLowerCase() !== old.type;
  const merged = new Map(Object.entries(changesType && typeof old.type === "string" ? {} : old));
  for (const [key, value] of Object.entries(patch)) {
    const isData = inData || (key === "data" && typeof merged.get("type") === "string");
    if (value === null) merged.delete(key);
    else merged.set(key, mergePatch(merged.get(key), value, isData));
  }
  return Object.fromEntries(merged);
}
