import { pathToFileURL } from "node:url";
import { Fault } from "../../base/fault.ts";
import type { Element } from "../../gst/element.ts";
import type { Pacing } from "../../gst/feed.ts";
import { configureDescendants, neverAutoplug, recognizeDash, refuseFileUrls } from "../../gst/hooks.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import { nanoseconds } from "../../gst/sample.ts";
import { chooseSound, keepShortTracks, watchProgrammes } from "../../gst/tracks.ts";
import type { MediaSource } from "../../scene/source.ts";
import { nameOf, schemeOf } from "../address.ts";
import { httpRequest, trustNamedAuthorities, UntrustedCertificate } from "../http.ts";
import { allowForDashClock } from "./dash-clock.ts";
import type { Site } from "./decoder.ts";
import { isManifest, serveManifest } from "./local-manifest.ts";
import { type MediaFile, openBytes, openLocalFile, openRemoteFile, watchGrowth } from "./media-file.ts";
import { Receiver } from "./receiver.ts";
import { refusal } from "./refusal.ts";
import { escapeSrtQuery } from "./srt-address.ts";

/** Where media comes from, and how it is fetched. */
export interface Origin {
  /** Fit for a message: it has no secrets. */
  name: string;
  pacing: Pacing;
  /** Seconds by which the feed holds it back against uneven arrival. */
  delay: number;
  /** It is on this machine's disk, so what fails once will fail again. */
  isLocal?: boolean;
  /** The sender comes to us, so there is nothing to gain by starting again while none has. */
  listens?: boolean;
  /** Its picture and sound are both known before the data of either. */
  streamsAtOnce?: boolean;
  /** Only the middle of the picture is shown, enlarged by this much. */
  zoom?: number;
  /** Adds GStreamer's elements that fetch and decode, and gives the one or more whose pads give raw picture and sound. */
  build?(site: Site): Element | Promise<Element | Element[]>;
  /** Its bytes, for a decoder outside GStreamer, if it turns out to be one file. */
  openFile?(site: Site): Promise<MediaFile | undefined>;
  /** Gives the way to ask whether more has been written to it since this call. */
  watchGrowth?(): () => boolean;
  /** Looks for a better reason why it could not be opened. */
  diagnose?(signal: AbortSignal): Promise<Fault | undefined>;
}

type Settings = Pick<MediaSource, "url" | "buffer" | "maxBitrate" | "audioTrack">;
type Builder = (pipeline: Pipeline, settings: Settings) => Element;

/** These open whatever a playlist names, `file:` URLs too. Their successors, such as `hlsdemux2`, can be kept to HTTP. */
export const UNSAFE_DEMUXERS: string[] = ["hlsdemux", "dashdemux", "mssdemux", "sdpdemux"];
const DELAY = 0.2;
/** The share of a progressive download's queue that counts as full, in `urisourcebin`. */
const HIGH_WATERMARK = 0.6;
const MOST_BYTES = 128 << 20;
const DIAGNOSIS_SECONDS = 3;

function withTrack(decoder: Element, { audioTrack }: Settings): Element {
  if (audioTrack !== undefined) chooseSound(decoder, audioTrack);
  return decoder;
}

/** `decodebin` shows a file's streams all at once, and seeks soundly on 1.22.0, where `decodebin3` was young. */
const file: Builder = (pipeline, { url }) => pipeline.make("uridecodebin", { uri: pathToFileURL(url).href });

const http: Builder = (pipeline, settings) => {
  const { url, buffer, maxBitrate } = settings;
  watchProgrammes(pipeline);
  keepShortTracks(pipeline);
  recognizeDash();
  // On 1.26 the demuxers follow `file:` URLs, even from a manifest on a server.
  refuseFileUrls();
  const bitrate = maxBitrate && maxBitrate * 1000;
  const ahead = (factor: number): bigint | undefined => (buffer ? nanoseconds(buffer * factor) : undefined);
  const most = nanoseconds(Math.max(20, 2 * (buffer ?? 0)));
  configureDescendants(pipeline, {
    souphttpsrc: { retries: 0 },
    "*demux2": {
      "max-bitrate": bitrate,
      "start-bitrate": bitrate,
      "low-watermark-time": ahead(1),
      "high-watermark-time": most,
      "max-buffering-time": most,
    },
  });
  const queue = buffer ? { "buffer-duration": ahead(1 / HIGH_WATERMARK), "buffer-size": MOST_BYTES } : {};
  return withTrack(pipeline.make("uridecodebin3", { uri: url, "use-buffering": true, ...queue }), settings);
};

/** Only `decodebin3` can choose a track, or hold a long delay where the feed can measure it. */
const rtsp: Builder = (pipeline, settings) => {
  configureDescendants(pipeline, { rtspsrc: { latency: 200, timeout: 2_000_000, "tcp-timeout": 5_000_000 } });
  watchProgrammes(pipeline);
  if (!settings.buffer && settings.audioTrack === undefined)
    return pipeline.make("uridecodebin", { uri: settings.url });
  return withTrack(pipeline.make("uridecodebin3", { uri: settings.url }), settings);
};

const rtmp: Builder = (pipeline, { url }) => pipeline.make("rtmp2src", { location: url });

const srt: Builder = (pipeline, { url }) => {
  const source = pipeline.make("srtsrc", { uri: escapeSrtQuery(url) });
  // Left to itself it would reconnect in silence, with the demuxer's old state.
  return source.has("auto-reconnect") ? source.set({ "auto-reconnect": false }) : source;
};

const udp: Builder = (pipeline, { url }) => pipeline.make("udpsrc", { uri: url, "buffer-size": 4 << 20 });

/** Those for HTTP and RTSP give a decoder, and the others a source of bytes. */
const BUILDERS: Record<string, Builder> = {
  http,
  https: http,
  rtsp,
  rtsps: rtsp,
  rtspt: rtsp,
  rtmp,
  rtmps: rtmp,
  srt,
  udp,
};

function localOrigin(settings: Settings): Omit<Origin, "name" | "delay"> {
  const { url: path } = settings;
  if (isManifest(path))
    return {
      pacing: "stream",
      build: async ({ pipeline, signal }) => http(pipeline, { ...settings, url: await serveManifest(path, signal) }),
    };
  return {
    pacing: "file",
    streamsAtOnce: true,
    build: ({ pipeline }) => file(pipeline, settings),
    openFile: (site) => openLocalFile(path, site),
    watchGrowth: () => watchGrowth(path),
  };
}

/** GStreamer says no more of a certificate that it does not trust than "Internal data stream error". */
async function blameCertificate(url: string, stop: AbortSignal): Promise<Fault | undefined> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(DIAGNOSIS_SECONDS * 1000)]);
  return httpRequest(url, { signal, method: "HEAD" }).then(
    ({ body }) => void body.destroy(),
    (error) =>
      error instanceof UntrustedCertificate ? new Fault("unavailable", `${nameOf(url)}: ${error.message}`) : undefined,
  );
}

function httpOrigin(settings: Settings): Omit<Origin, "name" | "delay"> {
  const { url } = settings;
  return {
    pacing: "stream",
    build: async ({ pipeline, signal }) => http(pipeline, { ...settings, url: await allowForDashClock(url, signal) }),
    openFile: isManifest(url.replace(/[?#].*/s, "")) ? undefined : (site) => openRemoteFile(url, site),
    diagnose: url.startsWith("https:") ? (signal) => blameCertificate(url, signal) : undefined,
  };
}

function liveOrigin(name: string, builder: Builder, settings: Settings): Origin {
  const live = { name, pacing: "live", delay: Math.max(DELAY, settings.buffer ?? 0) } as const;
  if (builder === rtsp) return { ...live, build: ({ pipeline }) => rtsp(pipeline, settings) };
  const receiver = new Receiver((pipeline) => builder(pipeline, settings), live);
  return {
    ...live,
    listens: builder === udp || (builder === srt && /[?&]mode=listener|^srt:\/\/:/.test(settings.url)),
    build(site) {
      // `decodebin3` does nothing until it gets caps, and these sources send none.
      const { first, last } = site.pipeline.chain("typefind", "decodebin3");
      receiver.supply(first, site);
      return withTrack(last, settings);
    },
  };
}

export function originOf(settings: Settings): Origin {
  neverAutoplug(...UNSAFE_DEMUXERS);
  const [name, scheme] = [nameOf(settings.url), schemeOf(settings.url)];
  if (scheme || isManifest(settings.url)) trustNamedAuthorities();
  if (!scheme) return { name, delay: DELAY, isLocal: true, ...localOrigin(settings) };
  const builder = Object.hasOwn(BUILDERS, scheme) ? BUILDERS[scheme] : undefined;
  if (!builder) throw refusal({ name }, `cannot be played: the schemes are ${Object.keys(BUILDERS).join(", ")}`);
  const remote = { ...settings, url: scheme + settings.url.slice(scheme.length) };
  return builder === http ? { name, delay: DELAY, ...httpOrigin(remote) } : liveOrigin(name, builder, remote);
}

/** An animated image that has been read already. */
export function originOfImage(name: string, bytes: Buffer): Origin {
  const openFile: Origin["openFile"] = (site) => openBytes(bytes, site);
  return { name, pacing: "file", delay: DELAY, isLocal: true, streamsAtOnce: true, openFile };
}
