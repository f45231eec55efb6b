import { readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { z } from "zod";
import { messageOf } from "../../base/fault.ts";
import { unescapeXml } from "../../base/xml.ts";
import { findFile } from "./files.ts";
import { readLocalManifest } from "./local-mount.ts";
import { DataSchema } from "./manifest.ts";
import { listMediaFiles } from "./media-files.ts";
import { LARGEST_TEXT } from "./send.ts";
import { describeHtml } from "./template-fields.ts";
import { readableText } from "./text-content.ts";

export const TEMPLATE_ENDING = /\.(ograf\.json|x?html?)$/i;

export const Template = z.object({
  type: z.enum(["web", "ograf"]),
  url: z.string().describe("The path in the media folders, as a source takes it"),
  name: z.string(),
  description: z.string().optional(),
  fields: z.array(z.string()).optional().describe("The keys of its data, where known"),
  schema: DataSchema.optional().describe("The JSON Schema of its data, where known"),
  stepCount: z.number().optional(),
  customActions: z.array(z.object({ id: z.string(), name: z.string(), schema: DataSchema.optional() })).optional(),
  error: z.string().optional().describe("Why its manifest or its definition of fields cannot be read"),
});
export type Template = z.output<typeof Template>;

async function describeGraphic(folders: string[], path: string): Promise<Partial<Template>> {
  const { name, description, schema, stepCount, customActions } = await readLocalManifest(folders, path);
  return {
    name: name ?? undefined,
    description: description ?? undefined,
    schema: schema ?? undefined,
    stepCount: stepCount ?? 1,
    customActions: (customActions ?? []).map(({ id, name, schema }) => ({
      id,
      name: name ?? id,
      schema: schema ?? undefined,
    })),
  };
}

async function describePage(folders: string[], path: string): Promise<Partial<Template>> {
  const read = async (type: string, wanted: string): Promise<string> => {
    const file = await findFile(folders, wanted);
    if (!file) throw new Error(`${basename(wanted)} is not a file in the media folders`);
    return file.stats.size > LARGEST_TEXT ? "" : readableText(type, await readFile(file.path));
  };
  const html = await read("text/html", path);
  const name = unescapeXml(/<title>([^<]*)/i.exec(html)?.[1] ?? "").trim();
  return { name, ...(await describeHtml(html, (link) => read("application/json", join(dirname(path), link)))) };
}

/** The pages and OGraf graphics in the folders. One that cannot be read is listed with its `error`. */
export async function listTemplates(folders: string[]): Promise<Template[]> {
  const templates: Template[] = [];
  for (const { url, path } of await listMediaFiles(folders, (name) => TEMPLATE_ENDING.test(name))) {
    const type = /\.json$/i.test(url) ? "ograf" : "web";
    const describe = type === "ograf" ? describeGraphic : describePage;
    const known = await describe(folders, path).catch((error): Partial<Template> => ({ error: messageOf(error) }));
    const name = known.name || basename(url).replace(TEMPLATE_ENDING, "");
    const fields = known.schema?.properties && Object.keys(known.schema.properties);
    templates.push({ type, url, ...known, name, fields });
  }
  return templates;
}
