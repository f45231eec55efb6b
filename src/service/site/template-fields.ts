import { readJson } from "../../scene/text/json.ts";
import { DataSchema } from "./manifest.ts";

export interface Description {
  description?: string;
  schema?: DataSchema;
}

const SPX_INPUTS = /^(textfield|textarea|dropdown|filelist|number|checkbox|color|hidden)$/;
const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`/sy.source;
const LITERAL_TOKEN = new RegExp(`${STRING}|//[^\\n]*|/\\*.*?\\*/|[\\w$]+\\s*:|[{}]`, "gs");

function asJsonString(literal: string): string {
  const body = literal.slice(1, -1).replace(/\\.|["\n\r\t]/gs, (part) => {
    if (part.length === 1) return JSON.stringify(part).slice(1, -1);
    return /["\\/bfnrtu]/.test(part.charAt(1)) ? part : JSON.stringify(part.charAt(1)).slice(1, -1);
  });
  return `"${body}"`;
}

/** The JavaScript object literal that `code` starts with, as JSON with comments. Nothing is evaluated. */
function literalAsJson(code: string): string {
  let json = "";
  let copied = 0;
  let depth = 0;
  for (const { 0: token, index } of code.matchAll(LITERAL_TOKEN)) {
    json += code.slice(copied, index);
    copied = index + token.length;
    if (/^["'`]/.test(token)) json += asJsonString(token);
    else json += token.replace(/^([\w$]+)/, '"$1"');
    if (token === "{") depth++;
    if (token === "}" && --depth === 0) break;
  }
  return json;
}

function objectSchema(properties: [string, unknown][]): DataSchema {
  return { type: "object", properties: Object.fromEntries(properties) };
}

/** SPX Graphics Controller templates assign their fields to a global. */
function spxDescription(html: string): Description | undefined {
  const start = /SPXGCTemplateDefinition\s*=\s*(?=\{)/.exec(html);
  if (!start) return undefined;
  const { description, DataFields = [] } = readJson(literalAsJson(html.slice(start.index + start[0].length))).value as {
    description?: unknown;
    DataFields?: { field?: string; ftype: string; title?: string; value?: string; items?: { value: string }[] }[];
  };
  const properties = DataFields.filter(({ field, ftype }) => field && SPX_INPUTS.test(ftype)).map(
    ({ field, title, value, items }): [string, unknown] => [
      String(field),
      { type: "string", title, default: value, enum: items?.map((item) => item.value) },
    ],
  );
  return { description: typeof description === "string" ? description : undefined, schema: objectSchema(properties) };
}

/** A Graphics Data Definition is a JSON Schema in a script element, or in the file that the element links to. */
async function gddDescription(
  html: string,
  readLinked: (link: string) => Promise<string>,
): Promise<Description | undefined> {
  const [, attributes, inline = ""] =
    /<script(\s[^>]{0,500}graphics-data-definition[^>]{0,500})>(.*?)<\/script/is.exec(html) ?? [];
  if (!attributes) return undefined;
  const link = /\ssrc\s*=\s*["']([^"']+)/i.exec(attributes)?.[1];
  const schema = DataSchema.parse(readJson(link ? await readLinked(link) : inline).value);
  return { description: typeof schema.description === "string" ? schema.description : undefined, schema };
}

/** CasparCG's clients call their fields f0, f1 and so on, and by custom so do the elements that show them. */
function customaryDescription(html: string): Description {
  const ids = Array.from(html.matchAll(/\sid\s*=\s*["']?(f\d+)["'\s>]/g), ([, id]) => String(id));
  return ids.length > 0 ? { schema: objectSchema(ids.map((id) => [id, { type: "string" }])) } : {};
}

/** What an HTML template says about its data. It throws when a definition is there but cannot be read. */
export async function describeHtml(html: string, readLinked: (link: string) => Promise<string>): Promise<Description> {
  return (await gddDescription(html, readLinked)) ?? spxDescription(html) ?? customaryDescription(html);
}
