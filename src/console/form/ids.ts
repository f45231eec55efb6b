import { Fault } from "../../base/fault.ts";
import { ID_PATTERN, ID_RULE } from "../../scene/id.ts";

/** Checks the id of something new. `PUT` would replace what has that id already, and that may be on air. */
export function newId(id: string, taken: string[]): string {
  if (!ID_PATTERN.test(id)) throw new Fault("invalid", ID_RULE, "id");
  if (taken.includes(id)) throw new Fault("conflict", `there is already one called "${id}"`, "id");
  return id;
}

/** An id made from `name` that is still free. */
export function suggestId(name: string, taken: string[]): string {
  const words = name
    .normalize("NFD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .match(/[a-z\d]+/g);
  const stem = words?.join("-").slice(0, 40) ?? "new";
  let id = stem;
  for (let number = 2; taken.includes(id); number++) id = `${stem}-${number}`;
  return id;
}

/** A file's name, or the folder's where that says nothing. */
export function nameOfSource({ type = "layer", url = "" }: { type?: string; url?: string } = {}): string {
  const path = url.replace(/[?#].*/s, "").replace(/\/(index\.\w+)?$/i, "");
  return path.replace(/.*\//, "").replace(/(\.ograf)?\.\w+$/i, "") || type;
}
