import type { CDPSession } from "puppeteer-core";
import { withDeadline } from "../../base/time.ts";
import type { PageSource } from "../../scene/source.ts";
import { addressOf, extraHeaders } from "../address.ts";

const READ_SECONDS = 5;
const URLS_KEPT = 64;

type Taglist = Record<string, string | number | undefined>;

async function readTags(url: string, headers: [string, string][]): Promise<Taglist | undefined> {
  const { ALL_FORMATS, Input, UrlSource } = await import("mediabunny");
  // Headers would follow a redirect to another origin.
  const requestInit: RequestInit = { headers, redirect: headers.length > 0 ? "error" : "follow" };
  const source = new UrlSource(url, { requestInit, getRetryDelay: () => null, maxCacheSize: 2 ** 20 });
  const input = new Input({ source, formats: ALL_FORMATS });
  const read = async (): Promise<Taglist> => {
    const { title, artist, album, albumArtist, genre, comment, description, trackNumber } =
      await input.getMetadataTags();
    const [video, audio] = [await input.getPrimaryVideoTrack(), await input.getPrimaryAudioTrack()];
    return {
      ...{
        title,
        artist,
        album,
        genre,
        comment,
        description,
        "album-artist": albumArtist,
        "track-number": trackNumber,
      },
      "container-format": (await input.getFormat()).name,
      "video-codec": (await video?.getCodec()) ?? undefined,
      "audio-codec": (await audio?.getCodec()) ?? undefined,
    };
  };
  return withDeadline(read(), READ_SECONDS, () => undefined).finally(() => input.dispose());
}

/**
 * Chromium tells nobody the tags of what it plays, so they are read from the file, under GStreamer's names. Gives the
 * function that does so. It gives nothing for a file that cannot be read, or that the browser itself has not asked for.
 */
export function tagReader(page: CDPSession, source: PageSource): (url: string) => Promise<Taglist | undefined> {
  const played: string[] = [];
  page.on("Fetch.requestPaused", ({ resourceType, request }) => {
    if (resourceType === "Media" && !played.includes(request.url) && played.push(request.url) > URLS_KEPT)
      played.shift();
  });
  return async (address) => {
    const [url = ""] = address.split("#");
    if (!played.includes(url)) return undefined;
    const isOwn = new URL(url).origin === new URL(addressOf(source)).origin;
    return readTags(url, isOwn ? extraHeaders(source) : []).catch(() => undefined);
  };
}
