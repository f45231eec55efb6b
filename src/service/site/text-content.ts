import { parse as lexModule } from "es-module-lexer/minimal/js";
import { decodeText } from "../../base/text.ts";
import { readJson } from "../../scene/text/json.ts";

export interface Content {
  type: string;
  body: Uint8Array;
}

const DECLARED_CHARSET: [RegExp, RegExp][] = [
  [/html/, /<meta\s[^>]*charset\s*=\s*["']?\s*([\w:.-]+)/i],
  [/xml/, /^<\?xml\s[^>]*encoding\s*=\s*["']([\w:.-]+)/],
  [/css/, /^@charset "([\w:.-]+)"/],
];

// WPE 2.38 lacks import.meta.resolve. This has no line break, so that errors keep their line numbers.
const RESOLVE_SHIM = "import.meta.resolve ??= (specifier) => new URL(specifier, import.meta.url).href;";

export function isText(type: string): boolean {
  return /^text\/|[/+](json|xml|javascript|ecmascript)$/.test(type);
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function declaredLegacyCharset(type: string, bytes: Buffer): string | undefined {
  // A byte-order mark outranks a declaration.
  if (bytes[0] === 0xef) return undefined;
  const head = bytes.toString("latin1", 0, 8192).replace(/<!--.*?-->/gs, "");
  const label = DECLARED_CHARSET.find(([kind]) => kind.test(type))?.[1].exec(head)?.[1];
  return label && !/^(utf|unicode|ucs)/i.test(label) ? label : undefined;
}

/** One stray byte must not garble every accent of a UTF-8 file. A code page's letters are almost never valid UTF-8. */
function decodeLeniently(bytes: Buffer): string | undefined {
  const clean = attempt(() => decodeText(bytes));
  if (clean !== undefined) return clean;
  const text = new TextDecoder().decode(bytes);
  const count = (letters: RegExp): number => text.match(letters)?.length ?? 0;
  return count(/[\u0080-\ufffc]/g) > count(/\ufffd/g) ? text : undefined;
}

function withResolveShim(script: string): string {
  if (!script.includes("import.meta")) return script;
  // In a classic script, where the words can only stand in a string or a comment, the shim is a syntax error.
  const usesImportMeta = attempt(() => lexModule(script)[0].some(({ d }) => d === -2));
  return usesImportMeta ? RESOLVE_SHIM + script.replace(/^#!/, "//") : script;
}

function withoutComments(json: string): string {
  if (attempt(() => JSON.parse(json)) !== undefined) return json;
  return attempt(() => JSON.stringify(readJson(json).value)) ?? json;
}

/** The text of a page or data file in any encoding that it marks or declares. */
export function readableText(type: string, bytes: Buffer): string {
  const label = declaredLegacyCharset(type, bytes);
  return (
    attempt(() => (label ? new TextDecoder(label).decode(bytes) : decodeLeniently(bytes))) ?? bytes.toString("latin1")
  );
}

/** Makes text fit for a browser, whose `fetch` and modules read only UTF-8, and whose pages guess Windows-1252. */
export function textContent(type: string, bytes: Buffer): Content {
  const label = declaredLegacyCharset(type, bytes);
  if (label) return { type: `${type}; charset=${label}`, body: bytes };
  let text = decodeLeniently(bytes);
  // An undeclared code page is left to the browser, where a script or style sheet takes its page's.
  if (text === undefined) return { type, body: bytes };
  if (type.endsWith("script")) text = withResolveShim(text);
  if (type.endsWith("json")) text = withoutComments(text);
  return { type: `${type}; charset=utf-8`, body: Buffer.from(text) };
}
