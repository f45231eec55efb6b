import { pathToFileURL } from "node:url";
import type { Fault } from "../../base/fault.ts";
import type { Element } from "../../gst/element.ts";
import type { Pacing } from "../../gst/feed.ts";
import { configureDescendants, neverAutoplug, recognizeDash, refuseFileUrls } from "../../gst/hooks.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import { nanoseconds } from "../../gst/sample.ts";
import type { MediaSource } from "../../scene/source.ts";
import { nameOf, schemeOf } from "../address.ts";
import { allowForDashClock } from "./dash-clock.ts";
import { isManifest, serveManifest } from "./local-manifest.ts";
import { refusal } from "./refusal.ts";

/** Where an origin builds. */
export interface Site {
  pipeline: Pipeline;
  /** Aborts when the pipeline is disposed of. */
  signal: AbortSignal;
  fail(fault: Fault): void;
}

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
  /** Adds the elements that fetch and decode, and gives the one whose pads give raw picture and sound. */
  build(site: Site): Element | Promise<Element>;
}

type Settings = Pick<MediaSource, "url" | "buffer" | "maxBitrate">;
type Builder = (pipeline: Pipeline, settings: Settings) => Element;

/** These open whatever a playlist names, `file:` URLs too. Their successors, such as `hlsdemux2`, can be kept to HTTP. */
export const UNSAFE_DEMUXERS: string[] = ["hlsdemux", "dashdemux", "mssdemux", "sdpdemux"];
const DELAY = 0.2;
/** The share of a progressive download's queue that counts as full, in `urisourcebin`. */
const HIGH_WATERMARK = 0.6;
const MOST_BYTES = 128 << 20;
/** Room for a live source's `buffer`, and for a burst while the machine is busy. */
const LIVE_QUEUE = { "max-size-buffers": 0, "max-size-time": 0, "max-size-bytes": MOST_BYTES };

/** `decodebin` shows a file's streams all at once, and seeks soundly on 1.22.0, where `decodebin3` was young. */
const file: Builder = (pipeline, { url }) => pipeline.make("uridecodebin", { uri: pathToFileURL(url).href });

const http: Builder = (pipeline, { url, buffer, maxBitrate }) => {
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
  return pipeline.make("uridecodebin3", { uri: url, "use-buffering": true, ...queue });
};

const rtsp: Builder = (pipeline, { url }) => {
  configureDescendants(pipeline, { rtspsrc: { latency: 200, timeout: 2_000_000, "tcp-timeout": 5_000_000 } });
  return pipeline.make("uridecodebin", { uri: url });
};

/** `decodebin3` does nothing until it gets caps, and these sources send none. */
function pushedBy(pipeline: Pipeline, source: Element): Element {
  return pipeline.chain(source, ["queue", LIVE_QUEUE], "typefind", "decodebin3").last;
}

const rtmp: Builder = (pipeline, { url }) => pushedBy(pipeline, pipeline.make("rtmp2src", { location: url }));

const srt: Builder = (pipeline, { url }) => {
  const source = pipeline.make("srtsrc", { uri: url });
  // Left to itself it would reconnect in silence, with the demuxer's old state.
  return pushedBy(pipeline, source.has("auto-reconnect") ? source.set({ "auto-reconnect": false }) : source);
};

const udp: Builder = (pipeline, { url }) =>
  pushedBy(pipeline, pipeline.make("udpsrc", { uri: url, "buffer-size": 4 << 20 }));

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
  if (!isManifest(settings.url))
    return { pacing: "file", streamsAtOnce: true, build: ({ pipeline }) => file(pipeline, settings) };
  return {
    pacing: "stream",
    build: async ({ pipeline, signal }) =>
      http(pipeline, { ...settings, url: await serveManifest(settings.url, signal) }),
  };
}

export function originOf(settings: Settings): Origin {
  neverAutoplug(...UNSAFE_DEMUXERS);
  const [name, scheme] = [nameOf(settings.url), schemeOf(settings.url)];
  if (!scheme) return { name, delay: DELAY, isLocal: true, ...localOrigin(settings) };
  const builder = Object.hasOwn(BUILDERS, scheme) ? BUILDERS[scheme] : undefined;
  if (!builder) throw refusal({ name }, `cannot be played: the schemes are ${Object.keys(BUILDERS).join(", ")}`);
  const url = scheme + settings.url.slice(scheme.length);
  if (builder === http) {
    const build: Origin["build"] = async ({ pipeline, signal }) =>
      http(pipeline, { ...settings, url: await allowForDashClock(url, signal) });
    return { name, pacing: "stream", delay: DELAY, build };
  }
  const build: Origin["build"] = ({ pipeline }) => builder(pipeline, { ...settings, url });
  const listens = builder === udp || (builder === srt && /[?&]mode=listener|^srt:\/\/:/.test(url));
  return { name, pacing: "live", delay: Math.max(DELAY, settings.buffer ?? 0), listens, build };
}
