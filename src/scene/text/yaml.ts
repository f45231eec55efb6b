import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type YAMLError,
} from "yaml";
import { Fault, messageOf } from "../../base/fault.ts";
import { LIMITS } from "../limits.ts";
import { type DataDocument, faultAtLine, syntaxFault, TOO_DEEP } from "./document.ts";

type LineAt = (offset: number | undefined) => number;

const CAUSES: Partial<Record<YAMLError["code"], string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'the indent is wrong here or on the next line, or text with ": " in it needs quotes',
  MULTILINE_IMPLICIT_KEY: "a key needs a colon and a space after it",
  MULTIPLE_DOCS: "a second document starts here, and only one is read",
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: "indent with spaces, not tabs",
};

/** The library's own check of keys takes quadratic time, and its check of aliases gives no line. */
function checkKeysAndAliases(document: Document, lineAt: LineAt): void {
  const anchors = new Set<string | undefined>();
  visit(document, {
    Alias(_key, { source, range }): void {
      if (!anchors.has(source))
        throw faultAtLine(lineAt(range?.[0]), "not valid YAML: put text that starts with * in quotes");
    },
    Value(_key, node): void {
      anchors.add(node.anchor);
      const seen = new Set<unknown>();
      for (const { key } of isMap(node) ? node.items : []) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value)) throw faultAtLine(lineAt(key.range?.[0]), `"${key.source}" is given twice`);
        seen.add(key.value);
      }
    },
  });
}

/** Aliases let a short text stand for a vast value, or an endless one. */
function checkSize(value: unknown, most: number): void {
  let size = 0;
  const measure = (part: unknown, depth: number): void => {
    size += typeof part === "string" ? part.length + 1 : 1;
    if (size > most) throw new Error("its aliases repeat too much");
    if (typeof part !== "object" || part === null) return;
    if (depth >= LIMITS.nesting) throw new Error(TOO_DEEP);
    for (const inner of Array.isArray(part) ? part : Object.entries(part).flat()) measure(inner, depth + 1);
  };
  measure(value, 0);
}

function offsetIn(document: Document, path: string[]): number | undefined {
  const parent = path.length > 1 ? document.getIn(path.slice(0, -1), true) : document.contents;
  const last = path.at(-1);
  let node: unknown;
  if (isMap(parent)) node = parent.items.find(({ key }) => isScalar(key) && key.value === last)?.key;
  else if (isSeq(parent)) node = parent.items[Number(last)];
  return isNode(node) ? node.range?.[0] : undefined;
}

function keysIn(document: Document, path: string[]): string[] {
  const found = document.getIn(path, true);
  const node = isAlias(found) ? found.resolve(document) : found;
  return isMap(node) ? node.items.map(({ key }) => String(key)) : [];
}

export function readYaml(text: string): DataDocument {
  const lineCounter = new LineCounter();
  const lineAt: LineAt = (offset = 0) => lineCounter.linePos(offset).line;
  // Pretty errors quote the text, which may hold a stream key.
  const options = { lineCounter, prettyErrors: false, merge: true, stringKeys: true, uniqueKeys: false };
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), options);
  const [error] = document.errors;
  if (error) throw syntaxFault(text, lineAt(error.pos[0]), `not valid YAML: ${CAUSES[error.code] ?? error.message}`);
  checkKeysAndAliases(document, lineAt);
  const lineOf = (path: string[]): number | undefined => {
    const offset = offsetIn(document, path);
    return offset === undefined ? undefined : lineAt(offset);
  };
  try {
    const value = document.toJS({ maxAliasCount: 10_000 });
    checkSize(value, text.length + LIMITS.bodyBytes);
    return { value, lineOf, keysOf: (path) => keysIn(document, path) };
  } catch (cause) {
    throw new Fault("invalid", `not valid YAML: ${messageOf(cause)}`);
  }
}
