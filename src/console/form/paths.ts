/** A place in a value: dotted, as the API names a field, or in steps where a key may itself hold a dot. */
export type Path = string | readonly string[];

export function stepsOf(path: Path): readonly string[] {
  return typeof path === "string" ? path.split(".") : path;
}

export function valueAt(root: unknown, path: Path): unknown {
  const stepInto = (holder: unknown, step: string): unknown =>
    typeof holder === "object" && holder && Object.hasOwn(holder, step) ? Reflect.get(holder, step) : undefined;
  return stepsOf(path).reduce(stepInto, root);
}

/** A copy of `root` with `value` at `path`. */
export function withValueAt(root: unknown, path: Path, value: unknown): unknown {
  const [step, ...rest] = stepsOf(path);
  if (step === undefined) return value;
  const part = withValueAt(valueAt(root, [step]), rest, value);
  if (Array.isArray(root)) return root.with(Number(step), part);
  return { ...(typeof root === "object" && root), [step]: part };
}

export function isWithin(path: Path, parent: Path): boolean {
  const steps = stepsOf(path);
  return stepsOf(parent).every((step, index) => step === steps[index]);
}
