/** A plain number goes over OSC as a float. */
export type Value = string | boolean | number | { type: "integer"; value: number };

/** Values by CasparCG's paths, from the channel down. `INFO` and OSC both tell this. */
export type State = Record<string, Value[]>;

export function integer(value: number): Value {
  return { type: "integer", value: Math.round(value) };
}

export function within(prefix: string, state: State): State {
  return Object.fromEntries(Object.entries(state).map(([path, values]) => [`${prefix}/${path}`, values]));
}
