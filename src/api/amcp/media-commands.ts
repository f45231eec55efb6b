import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { MediaEntry } from "../../scene/replies.ts";
import { AUDIO_ENDING } from "../../scene/shorthand.ts";
import { listMediaFiles } from "../../service/site/media-files.ts";
import type { Context, ServerCommand } from "./command.ts";
import { findClip, foldPath, isTemplate, nameOf } from "./library.ts";

/** Sound has no frames, so its length is counted in these. */
const SOUND_RATE = 25;

/** Tests whether a path is in the folder that a command names, and can be listed. */
export function under(folder: string[]): (path: string) => boolean {
  const prefix = foldPath(`${folder.join(" ")}/`).replace(/\/+$/, "/");
  return (path) => foldPath(path).startsWith(prefix) && !/[\r\n"]/.test(path);
}

/** Capitals, as CasparCG lists names, unless the name would then no longer match. */
export function listedName(name: string): string {
  return foldPath(name.toUpperCase()) === foldPath(name) ? name.toUpperCase() : name;
}

/** The local time, as 20240131T235959. */
function timeOf({ modified }: MediaEntry): string {
  const date = new Date(modified);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().replace(/[-:]/g, "").slice(0, 15);
}

function kindOf({ type, url, width, audio }: MediaEntry): "STILL" | "AUDIO" | "MOVIE" {
  if (type === "image") return "STILL";
  return AUDIO_ENDING.test(url) || (audio && !width) ? "AUDIO" : "MOVIE";
}

/** The spaces are counted by the CasparCG Client. The last field is the length of a frame. */
function clipLine(entry: MediaEntry): string {
  const kind = kindOf(entry);
  const rate = frameRateOf((kind === "MOVIE" && entry.rate) || SOUND_RATE);
  const frames = kind === "STILL" ? 0 : Math.round((entry.duration ?? 0) * framesPerSecond(rate));
  const length = frames > 0 ? `${frames} ${rate.den}/${rate.num}` : "0 0/1";
  return `"${listedName(nameOf(entry.url))}"  ${kind}  ${entry.bytes} ${timeOf(entry).replace("T", "")} ${length}`;
}

async function listClips({ service }: Context, folder: string[]): Promise<MediaEntry[]> {
  const isListed = under(folder);
  return (await service.media.list()).filter(({ url }) => isListed(url));
}

async function listTemplates({ service }: Context, folder: string[]): Promise<string[]> {
  const urls = (await listMediaFiles(service.mediaFolders, isTemplate)).map(({ url }) => url);
  return urls.filter(under(folder)).map((url) => listedName(nameOf(url)));
}

/** Clients compare the time and the size with those that they saw last, so the clip's own will do. */
async function listThumbnails(context: Context, folder: string[]): Promise<string[]> {
  const pictured = (await listClips(context, folder)).filter((entry) => kindOf(entry) !== "AUDIO" && !entry.error);
  return pictured.map((entry) => `"${listedName(nameOf(entry.url))}" ${timeOf(entry)} ${entry.bytes}`);
}

/** casparcg-connection does not quote a name, so all the words are one. */
async function thumbnail(context: Context, name: string[]): Promise<Uint8Array> {
  return context.service.media.thumbnail(await findClip(context, name.join(" ")));
}

async function retrieveThumbnail(context: Context, name: string[]): Promise<string> {
  const picture = await thumbnail(context, name);
  const { default: sharp } = await import("sharp");
  return (await sharp(picture).png().toBuffer()).toString("base64");
}

export const MEDIA_COMMANDS: Record<string, ServerCommand> = {
  TLS: { needs: 0, run: listTemplates },
  CLS: { needs: 0, run: async (context, folder) => (await listClips(context, folder)).map(clipLine) },
  CINF: {
    needs: 1,
    run: async (context, name) =>
      clipLine(await context.service.media.describe(await findClip(context, name.join(" ")))),
  },
  "THUMBNAIL LIST": { needs: 0, run: listThumbnails },
  "THUMBNAIL RETRIEVE": { needs: 1, run: retrieveThumbnail },
  "THUMBNAIL GENERATE": { needs: 1, run: async (context, name) => void (await thumbnail(context, name)) },
  "THUMBNAIL GENERATE_ALL": { needs: 0, run: async ({ service }) => void (await service.media.list()) },
};
