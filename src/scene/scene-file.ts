import { Fault } from "../base/fault.ts";
import { decodeText } from "../base/text.ts";
import { readDataText } from "./data-text.ts";
import { parse } from "./parse.ts";
import { Scene } from "./scene.ts";
import type { DataDocument } from "./text/document.ts";

export interface SceneFile {
  scene: Scene;
  /** A channel's layer ids, in the file's order. */
  layerOrder?(channel: string): string[];
  /** Words a failure to put this scene on air, with the file's name and the line of the field at fault. */
  blame(error: unknown): Fault;
}

/** The line of the deepest part of `field` that the text has. Ids may hold dots, so a step may span several words. */
function lineOfField(document: DataDocument, field: string): number | undefined {
  const path: string[] = [];
  let line: number | undefined;
  let words: string[] = [];
  for (const word of field.split(".")) {
    words.push(word);
    const found = document.lineOf([...path, words.join(".")]);
    if (found === undefined) continue;
    line = found;
    path.push(words.join("."));
    words = [];
  }
  return line;
}

export function layerOrderIn({ keysOf }: Pick<DataDocument, "keysOf">): (channel: string) => string[] {
  return (channel) => keysOf(["channels", channel, "layers"]);
}

/** Reads a scene file whole, or throws a `Fault` that names the line at fault. */
export function readSceneFile(name: string, bytes: Uint8Array): SceneFile {
  let document: DataDocument | undefined;
  const blame = (error: unknown): Fault => {
    const { kind, message, field } = Fault.from(error);
    const line = document && field ? lineOfField(document, field) : undefined;
    return new Fault(kind, `${name}: ${line ? `line ${line}: ` : ""}${message}${field ? ` (${field})` : ""}`, field);
  };
  try {
    document = readDataText(decodeText(bytes));
    // A file cut short by a failed copy must not take everything off air.
    if (document.value == null) throw new Fault("invalid", "the file is empty; an empty scene is `channels: {}`");
    return { scene: parse(Scene, document.value), layerOrder: layerOrderIn(document), blame };
  } catch (error) {
    throw blame(error);
  }
}
