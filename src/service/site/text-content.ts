import { isAscii, isUtf8 } from "node:buffer";
import { parse as lexModule } from "es-module-lexer/minimal/js";
import { decodeText } from "../../base/text.ts";
import { readJson } from "../../scene/text/json.ts";
import { decodeAs, guessCodePage } from "./code-page.ts";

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
  // A byte-order mark outranks a declaration, and an editor that saves an old page as UTF-8 leaves its declaration.
  if (bytes[0] === 0xef || (!isAscii(bytes) && isUtf8(bytes))) return undefined;
  const head = bytes.toString("latin1", 0, 8192).replace(/<!--.*?-->/gs, "");
  const label = DECLARED_CHARSET.find(([kind]) => kind.test(type))?.[1].exec(head)?.[1];
  return label && !/^(utf|unicode|ucs)/i.test(label) && attempt(() => new TextDecoder(label)) ? label : undefined;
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

/** The legacy code page that a file is in or declares, if any. */
export async function codePageOf(type: string, bytes: Buffer): Promise<string | undefined> {
  return (
    declaredLegacyCharset(type, bytes) ?? (decodeLeniently(bytes) === undefined ? guessCodePage(bytes) : undefined)
  );
}

/** Gives the code page of the page that a file belongs to. */
export type PageCodePage = () => Promise<string | undefined>;

/** The text of a page or data file, however it was saved. */
export async function readableText(type: string, bytes: Buffer, ofPage?: PageCodePage): Promise<string> {
  const declared = declaredLegacyCharset(type, bytes);
  const unicode = declared ? undefined : decodeLeniently(bytes);
  if (unicode !== undefined) return unicode;
  const named = declared ?? (await ofPage?.());
  const text = (named && decodeAs(named, bytes)) ?? decodeAs(await guessCodePage(bytes), bytes);
  return text ?? bytes.toString("latin1");
}

/** Makes text fit for a browser, whose `fetch` and modules read only UTF-8. Nothing is left for it to guess. */
export async function textContent(type: string, bytes: Buffer, ofPage?: PageCodePage): Promise<Content> {
  const label = declaredLegacyCharset(type, bytes);
  if (label) return { type: `${type}; charset=${label}`, body: bytes };
  let text = await readableText(type, bytes, ofPage);
  if (type.endsWith("script")) text = withResolveShim(text);
  if (type.endsWith("json")) text = withoutComments(text);
  return { type: `${type}; charset=utf-8`, body: Buffer.from(text) };
}
