const { parse, stringify } = JSON;

/** What a template returns is often an element or an animation's timeline, which is no reason to fail the call. */
export function plainValue(value: unknown): unknown {
  try {
    return parse(stringify(value));
  } catch {
    return undefined;
  }
}
