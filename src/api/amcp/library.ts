import { randomBytes } from "node:crypto";
import { Fault } from "../../base/fault.ts";
import { parse } from "../../scene/parse.ts";
import { AUDIO_ENDING, expandShorthand, MOVIE_ENDING, STILL_ENDING } from "../../scene/shorthand.ts";
import { type PageSource, Source } from "../../scene/source.ts";
import { foldName } from "../../service/site/files.ts";
import { listMediaFiles } from "../../service/site/media-files.ts";
import { TEMPLATE_ENDING } from "../../service/site/templates.ts";
import type { Call, Context } from "./command.ts";

export function isTemplate(name: string): boolean {
  return TEMPLATE_ENDING.test(name);
}

export function isClip(name: string): boolean {
  return [MOVIE_ENDING, STILL_ENDING, AUDIO_ENDING, /\.(gif|m3u8|mpd)$/i].some((kind) => kind.test(name));
}

/** CasparCG names a file without its ending. */
export function nameOf(url: string): string {
  return url.replace(/\.ograf\.json$|\.\w+$/i, "");
}

export function foldPath(name: string): string {
  return foldName(name).replaceAll("\\", "/").replace(/^\/+/, "");
}

async function findByName(
  folders: string[],
  isKind: (name: string) => boolean,
  name: string,
): Promise<string | undefined> {
  const wanted = foldPath(name);
  const spellings = (url: string): string[] => [nameOf(url), url].map(foldName);
  // Only files with the right name are looked at, since a take waits for this.
  const last = wanted.split("/").at(-1) ?? "";
  const files = await listMediaFiles(folders, (file) => isKind(file) && spellings(file).includes(last));
  const urls = files.map(({ url }) => url);
  return urls.find((url) => nameOf(url) === name) ?? urls.find((url) => spellings(url).includes(wanted));
}

export function lookUpClip({ service }: Context, name: string): Promise<string | undefined> {
  return findByName(service.mediaFolders, isClip, name);
}

export function noSuchClip(name: string): Fault {
  return new Fault("not-found", `there is no clip "${name}" in the media folders`);
}

export async function findClip(context: Context, name: string): Promise<string> {
  const url = await lookUpClip(context, name);
  if (url) return url;
  throw noSuchClip(name);
}

export function isUrl(name: string): boolean {
  return /^([a-z][a-z\d+.-]*:\/\/|data:)/i.test(name);
}

/** In CasparCG, whatever is loaded starts afresh, even if the layer has the same already. */
export function newInstance(): string {
  return randomBytes(6).toString("hex");
}

/** CasparCG lays a page out at the channel's size, and `MIXER FILL` scales the result. */
export function pageAt({ stage, channel }: Call, url: string, data?: string): PageSource {
  const { width, height } = stage.channel(channel);
  const type = expandShorthand(url).type === "ograf" ? "ograf" : "web";
  return parse(Source, { type, url, data, viewport: { width, height }, instance: newInstance() }) as PageSource;
}

export async function findTemplate({ service }: Context, name: string): Promise<string> {
  if (isUrl(name)) return name;
  const [, path = "", query = ""] = /^([^?]*)(.*)$/s.exec(name) ?? [];
  const whole = await findByName(service.mediaFolders, isTemplate, name);
  const withQuery = whole || !query ? undefined : await findByName(service.mediaFolders, isTemplate, path);
  if (!whole && !withQuery) throw new Fault("not-found", `there is no template "${name}" in the media folders`);
  return whole ?? withQuery + query;
}
