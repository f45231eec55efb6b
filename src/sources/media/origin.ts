import { pathToFileURL } from "node:url";
import type { Element } from "../../gst/element.ts";
import type { Pacing } from "../../gst/feed.ts";
import { configureDescendants, neverAutoplug } from "../../gst/hooks.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import { nanoseconds } from "../../gst/sample.ts";
import type { MediaSource } from "../../scene/source.ts";
import { nameOf, schemeOf } from "../address.ts";
import { refusal } from "./faults.ts";

/** Where media comes from, and how it is fetched. */
export interface Origin {
  /** Fit for a message: it has no secrets. */
  name: string;
  pacing: Pacing;
  /** The sender comes to us, so there is nothing to gain by starting again while none has. */
  listens: boolean;
  /** Adds the elements that fetch and decode, and returns the one whose pads give raw picture and sound. */
  build(pipeline: Pipeline): Element;
}

type Settings = Pick<MediaSource, "url" | "buffer" | "maxBitrate">;
type Builder = (pipeline: Pipeline, settings: Settings) => Element;

/** These open whatever a playlist names, `file:` URLs too. Their successors, such as `hlsdemux2`, speak only HTTP. */
const UNSAFE_DEMUXERS = ["hlsdemux", "dashdemux", "mssdemux", "sdpdemux"];
/** Room for a live source's `buffer`, and for a burst while the machine is busy. */
const LIVE_QUEUE = { "max-size-buffers": 0, "max-size-time": 0, "max-size-bytes": 128 << 20 };

/** `decodebin` shows a file's streams all at once, and seeks soundly on 1.22.0, where `decodebin3` was young. */
const file: Builder = (pipeline, { url }) => pipeline.make("uridecodebin", { uri: pathToFileURL(url).href });

const http: Builder = (pipeline, { url, buffer, maxBitrate }) => {
  const bitrate = maxBitrate && maxBitrate * 1000;
  const ahead = buffer ? nanoseconds(buffer) : undefined;
  configureDescendants(pipeline, {
    souphttpsrc: { retries: 0 },
    "*demux2": { "max-bitrate": bitrate, "start-bitrate": bitrate, "low-watermark-time": ahead },
  });
  return pipeline.make("uridecodebin3", { uri: url, "use-buffering": true, "buffer-duration": ahead });
};

const rtsp: Builder = (pipeline, { url }) => {
  configureDescendants(pipeline, { rtspsrc: { latency: 200, timeout: 2_000_000, "tcp-timeout": 5_000_000 } });
  return pipeline.make("uridecodebin", { uri: url });
};

function pushedBy(pipeline: Pipeline, source: Element): Element {
  return pipeline.chain(source, ["queue", LIVE_QUEUE], "decodebin3").last;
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

export function originOf(settings: Settings): Origin {
  neverAutoplug(...UNSAFE_DEMUXERS);
  const [name, scheme] = [nameOf(settings.url), schemeOf(settings.url)];
  const builder = scheme ? (Object.hasOwn(BUILDERS, scheme) ? BUILDERS[scheme] : undefined) : file;
  if (!builder) throw refusal({ name }, `cannot be played: the schemes are ${Object.keys(BUILDERS).join(", ")}`);
  return {
    name,
    pacing: builder === file ? "file" : builder === http ? "stream" : "live",
    listens: builder === udp || (builder === srt && /[?&]mode=listener|^srt:\/\/:/i.test(settings.url)),
    build: (pipeline) => builder(pipeline, settings),
  };
}
