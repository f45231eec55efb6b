import { frameRateOf, framesPerSecond } from "../../scene/frame-rate.ts";
import type { Source } from "../../scene/source.ts";
import type { MediaFile } from "../../service/site/media-files.ts";
import type { Call, ChannelCommand, Context, ServerCommand } from "./command.ts";
import { AUDIO_ENDING, foldPath, listClips, listTemplateFiles, nameOf, STILL_ENDING } from "./library.ts";

/** Clients choose their dialect by the number. */
const VERSION = "2.3.3 Webkeyer";
const PRODUCERS: Record<string, string> = { web: "html", ograf: "html", media: "ffmpeg" };

function listChannels({ service, stage }: Context): string[] {
  return service.channelIds().flatMap((id, index) => {
    const number = [Number(id), index + 1].find((candidate) => stage.channelId(candidate) === id);
    if (number === undefined) return [];
    const { height, fps } = stage.channel(id);
    return [`${number} ${height}p${Math.floor(framesPerSecond(frameRateOf(fps)) * 100)} PLAYING`];
  });
}

function element(name: string, ...content: (string | number)[]): string {
  return `<${name}>${content.join("")}</${name}>`;
}

/** Remote addresses may hold secrets, and AMCP has no authentication, so only local names are told. */
function producerXml(source?: Source): string {
  const producer = element("producer", source ? (PRODUCERS[source.type] ?? source.type) : "empty");
  if (!source || !("url" in source) || !source.url || URL.canParse(source.url)) return producer;
  const name = source.url.replace(/[&<>\r\n]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  return element("file", element("name", name), element("path", name)) + producer;
}

function describeChannel({ service, stage, channel }: Call): string {
  const { num, den } = frameRateOf(stage.channel(channel).fps);
  const peaks = service.channelStatus(channel).audio?.peak ?? [-Infinity, -Infinity];
  const volumes = peaks.map((dB) => element("volume", Math.round(Math.min(1, 10 ** (dB / 20)) * (2 ** 31 - 1))));
  const layers = stage
    .layerIds(channel)
    .filter((layer) => /^\d+$/.test(layer))
    .map((layer) => ({ layer, next: stage.slot({ channel, layer }).cue?.source, now: stage.layer({ channel, layer }) }))
    .filter(({ next, now }) => next || now)
    .map(({ layer, next, now }) =>
      element(
        `layer_${layer}`,
        element("background", producerXml(next)),
        element("foreground", producerXml(now?.source)),
      ),
    );
  return `<?xml version="1.0" encoding="utf-8"?>${element(
    "channel",
    // Clients read the first of these as the rate, which is right for all but the NTSC fractions in CasparCG too.
    element("framerate", num),
    element("framerate", den),
    element("mixer", element("audio", ...volumes)),
    layers.length > 0 ? element("stage", element("layer", ...layers)) : "",
  )}`;
}

function under(files: MediaFile[], folder = ""): MediaFile[] {
  const prefix = foldPath(`${folder}/`).replace(/\/+$/, "/");
  return files.filter(({ url }) => foldPath(url).startsWith(prefix) && !/[\r\n"]/.test(url));
}

/** Capitals, as CasparCG lists names, unless the name would then no longer match. */
function listedName(file: MediaFile): string {
  const name = nameOf(file);
  return foldPath(name.toUpperCase()) === foldPath(name) ? name.toUpperCase() : name;
}

function clipLine(file: MediaFile): string {
  const kind = STILL_ENDING.test(file.url) ? "STILL" : AUDIO_ENDING.test(file.url) ? "AUDIO" : "MOVIE";
  const { mtime, size } = file.stats;
  const localTime = new Date(mtime.getTime() - mtime.getTimezoneOffset() * 60_000);
  // The length and the rate are unknown: the files are not opened.
  return `"${listedName(file)}"  ${kind}  ${size} ${localTime.toISOString().replace(/\D/g, "").slice(0, 14)} 0 0/0`;
}

export const QUERY_COMMANDS: Record<string, ChannelCommand> = { INFO: { needs: 0, run: describeChannel } };

export const SERVER_COMMANDS: Record<string, ServerCommand> = {
  VERSION: () => VERSION,
  INFO: listChannels,
  TLS: async ({ service }, [folder]) => under(await listTemplateFiles(service.mediaFolders), folder).map(listedName),
  CLS: async ({ service }, [folder]) => under(await listClips(service.mediaFolders), folder).map(clipLine),
};
