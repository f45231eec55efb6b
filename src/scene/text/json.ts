import { type JSONPath, printParseErrorCode, visit } from "jsonc-parser";
import { LIMITS } from "../limits.ts";
import { isObject } from "../merge-patch.ts";
import { type DataDocument, faultAtLine, syntaxFault, TOO_DEEP } from "./document.ts";

const OPTIONS = { allowTrailingComma: true };

const CAUSES: Record<string, string> = {
  InvalidSymbol: "this is not a number, true, false, null or text in straight double quotes",
  PropertyNameExpected: "a key in double quotes is missing",
  ValueExpected: "a value is missing",
  ColonExpected: "a colon is missing",
  CommaExpected: "a comma is missing before this",
  CloseBraceExpected: "a closing } is missing",
  CloseBracketExpected: "a closing ] is missing",
  EndOfFileExpected: "there is more after the end",
  UnexpectedEndOfComment: "a comment is not closed",
  UnexpectedEndOfString: "a closing quote is missing; a line break in text is written \\n",
  InvalidEscapeCharacter: "a backslash in text is written \\\\",
  InvalidUnicode: "\\u takes four hex digits",
  InvalidCharacter: "a tab or other control character in text must be escaped",
};

function valueIn(text: string, keys: WeakMap<object, string[]>): unknown {
  const root: unknown[] = [];
  const open: object[] = [root];
  let key = "";
  const add = (value: unknown): void => {
    const parent = open.at(-1);
    if (Array.isArray(parent)) parent.push(value);
    // A plain assignment to `__proto__` would set the prototype.
    else Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });
  };
  const begin = (value: object, line: number): void => {
    if (open.length > LIMITS.nesting) throw faultAtLine(line + 1, TOO_DEEP);
    add(value);
    open.push(value);
    keys.set(value, []);
  };
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin({}, line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onLiteralValue: add,
      onObjectProperty(name, _offset, _length, line): void {
        if (Object.hasOwn(open.at(-1) ?? {}, name)) throw faultAtLine(line + 1, `"${name}" is given twice`);
        key = name;
        keys.get(open.at(-1) ?? root)?.push(name);
      },
      onError(code, _offset, _length, line): void {
        throw syntaxFault(
          text,
          line + 1,
          `not valid JSON: ${CAUSES[printParseErrorCode(code)] ?? "a number is malformed"}`,
        );
      },
    },
    OPTIONS,
  );
  return root[0];
}

function lineIn(text: string, path: string[]): number | undefined {
  let found: number | undefined;
  const meet = (here: JSONPath, line: number): void => {
    if (here.length === path.length && here.every((step, index) => String(step) === path[index])) found ??= line + 1;
  };
  visit(
    text,
    {
      onObjectProperty: (name, _offset, _length, line, _column, parent) => meet([...parent(), name], line),
      onObjectBegin: (_offset, _length, line, _column, here) => meet(here(), line),
      onLiteralValue: (_value, _offset, _length, line, _column, here) => meet(here(), line),
    },
    OPTIONS,
  );
  return found;
}

/** Reads JSON that may have comments and trailing commas. */
export function readJson(text: string): DataDocument {
  const keys = new WeakMap<object, string[]>();
  const value = valueIn(text, keys);
  const at = (path: string[]): unknown => path.reduce((part, key) => (isObject(part) ? part[key] : undefined), value);
  return { value, lineOf: (path) => lineIn(text, path), keysOf: (path) => keys.get(at(path) as object) ?? [] };
}
