import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type YAMLError } from "yaml";
import { Fault, messageOf } from "../../base/fault.ts";
import { type DataDocument, faultAtLine, TOO_DEEP } from "./document.ts";

const CAUSES: Partial<Record<YAMLError["code"], string>> = {
  DUPLICATE_KEY: "this key is given twice",
  MULTIPLE_DOCS: "a second document starts here, and only one is read",
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: "indent with spaces, not tabs",
};

function offsetIn(document: Document, path: string[]): number | undefined {
  const parent = path.length > 1 ? document.getIn(path.slice(0, -1), true) : document.contents;
  const last = path.at(-1);
  let node: unknown;
  if (isMap(parent)) node = parent.items.find(({ key }) => isScalar(key) && key.value === last)?.key;
  else if (isSeq(parent)) node = parent.items[Number(last)];
  return isNode(node) ? node.range?.[0] : undefined;
}

export function readYaml(text: string): DataDocument {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  // Pretty errors quote the text, which may hold a stream key.
  const options = { lineCounter, prettyErrors: false, merge: true, stringKeys: true };
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), options);
  const [error] = document.errors;
  if (error) throw faultAtLine(lineAt(error.pos[0]), `not valid YAML: ${CAUSES[error.code] ?? error.message}`);
  try {
    return {
      value: document.toJS({ maxAliasCount: 10_000 }),
      lineOf(path): number | undefined {
        const offset = offsetIn(document, path);
        return offset === undefined ? undefined : lineAt(offset);
      },
    };
  } catch (cause) {
    throw new Fault("invalid", `not valid YAML: ${messageOf(cause)}`);
  }
}
