import { Fault } from "../../base/fault.ts";
import { parse } from "../../scene/parse.ts";
import { AUDIO_ENDING, expandShorthand, MOVIE_ENDING, STILL_ENDING } from "../../scene/shorthand.ts";
import { type PageSource, Source } from "../../scene/source.ts";
import { foldName } from "../../service/site/files.ts";
import { listMediaFiles, type MediaFile } from "../../service/site/media-files.ts";
import { TEMPLATE_ENDING } from "../../service/site/templates.ts";
import type { Call } from "./command.ts";

export { AUDIO_ENDING, STILL_ENDING };

export function listTemplateFiles(folders: string[]): Promise<MediaFile[]> {
  return listMediaFiles(folders, (name) => TEMPLATE_ENDING.test(name));
}

export function listClips(folders: string[]): Promise<MediaFile[]> {
  return listMediaFiles(folders, (name) =>
    [MOVIE_ENDING, STILL_ENDING, AUDIO_ENDING, /\.gif$/i].some((kind) => kind.test(name)),
  );
}

/** CasparCG names a file without its ending. */
export function nameOf({ url }: MediaFile): string {
  return url.replace(/\.ograf\.json$|\.\w+$/i, "");
}

export function foldPath(name: string): string {
  return foldName(name).replaceAll("\\", "/").replace(/^\/+/, "");
}

export function findByName(files: MediaFile[], name: string): string | undefined {
  const wanted = foldPath(name);
  const found =
    files.find((file) => nameOf(file) === name) ??
    files.find((file) => foldName(nameOf(file)) === wanted || foldName(file.url) === wanted);
  return found?.url;
}

export function isUrl(name: string): boolean {
  return /^([a-z][a-z\d+.-]*:\/\/|data:)/i.test(name);
}

/** CasparCG lays a page out at the channel's size, and `MIXER FILL` scales the result. */
export function pageAt({ stage, channel }: Call, url: string, data?: string): PageSource {
  const { width, height } = stage.channel(channel);
  const type = expandShorthand(url).type === "ograf" ? "ograf" : "web";
  return parse(Source, { type, url, data, viewport: { width, height } }) as PageSource;
}

export async function findTemplate({ service }: Call, name: string): Promise<string> {
  if (isUrl(name)) return name;
  const files = await listTemplateFiles(service.mediaFolders);
  const [, path = "", query = ""] = /^([^?]*)(.*)$/s.exec(name) ?? [];
  const whole = findByName(files, name);
  const withQuery = findByName(files, path);
  if (!whole && !withQuery) throw new Fault("not-found", `there is no template "${name}" in the media folders`);
  return whole ?? withQuery + query;
}
