import { type Deferred, deferred } from "../base/deferred.ts";
import { MiniObject } from "./caps.ts";
import { type Bin, type Element, Pad } from "./element.ts";
import { plugin } from "./init.ts";
import { core, inBackground, type Pointer, takeString } from "./library.ts";
import { GObject } from "./object.ts";
import type { Pipeline } from "./pipeline.ts";
import { nanoseconds } from "./sample.ts";

const holdPads = plugin("void wk_hold_new_pads(void *)");
const releasePad = plugin("void wk_release_pad(void *)");
const configure = plugin("void wk_configure_descendants(void *, const char *, const char *, const char *)");
const findRange = plugin("void wk_let_decoders_find_range(void *)");
const watchMemory = plugin("void wk_report_memory(void *)");
const registerDashFinder = plugin("void wk_recognize_dash()");
const refuseFiles = plugin("void wk_refuse_file_urls()");
const gaveUp = plugin("int wk_demuxer_gave_up(void *)");
const linkPads = core("int gst_pad_link(void *, void *)");
const stickyEvent = core("void *gst_pad_get_sticky_event(void *, int, uint)");
const parseTags = core("void gst_event_parse_tag(void *, _Out_ void **)");
const tagText = core("int gst_tag_list_get_string(void *, const char *, _Out_ void **)");
const newSeek = core("void *gst_event_new_seek(double, int, int, int, int64, int, int64)");
const sendEvent = core("int gst_pad_send_event(void *, void *)");
const queryDuration = core("int gst_pad_query_duration(void *, int, void *)");
const findFactory = core("void *gst_element_factory_find(const char *)");
const setRank = core("void gst_plugin_feature_set_rank(void *, uint)");

const EVENT_TAG = 20510;
const FORMAT_BYTES = 2;
const FORMAT_TIME = 3;
const SEEK = { flushAccurate: 3, set: 1, none: 0 } as const;

/** A pad that an element has made by itself, such as a decoder's. Its data waits until `letGo`. */
export class HeldPad extends Pad {
  /** The stream time and the timestamp of its first data, in seconds. */
  first = { time: 0, pts: 0 };
  private readonly firstData: Deferred<void> = deferred();

  /** Calls `onPad` for each pad that `element` adds from now on. They are released with the pipeline. */
  static watch(pipeline: Pipeline, element: Element, onPad: (pad: HeldPad) => void): void {
    const pads = new Map<Pointer, HeldPad>();
    holdPads(element.pointer);
    pipeline.onMessage(({ name, fields: { pad, time, pts }, source }) => {
      if (!(pad instanceof GObject) || source.name !== element.name) return;
      const ready = name === "wk-pad-ready" ? pads.get(pad.pointer) : undefined;
      if (ready) ready.first = { time: Number(time) / 1e9, pts: Number(pts) / 1e9 };
      ready?.firstData.resolve();
      if (name === "wk-pad-added") {
        const held = pipeline.keep(pad.as(HeldPad));
        pads.set(pad.pointer, held);
        onPad(held);
      }
      pad.release();
    });
  }

  /** Resolves when data waits, and so the caps and tags are known. */
  get ready(): Promise<void> {
    return this.firstData.promise;
  }

  /** A text tag of the stream, such as `image-orientation`. */
  tag(name: string): string | undefined {
    for (let index = 0; ; index++) {
      const event: Pointer | null = stickyEvent(this.pointer, EVENT_TAG, index);
      if (!event) return undefined;
      const [tags, text] = [[null], [null]];
      parseTags(event, tags);
      tagText(tags[0], name, text);
      new MiniObject(event).release();
      if (text[0]) return takeString(text[0]);
    }
  }

  /** Seconds, when the stream knows. */
  async duration(): Promise<number | undefined> {
    const result = new BigInt64Array(1);
    const known = await this.whileKept(queryDuration, FORMAT_TIME, result);
    return known && Number(result[0]) > 0 ? Number(result[0]) / 1e9 : undefined;
  }

  /** Whether the stream comes from something with a size, as a file has. */
  async isBounded(): Promise<boolean> {
    const result = new BigInt64Array(1);
    return Boolean(await this.whileKept(queryDuration, FORMAT_BYTES, result)) && Number(result[0]) > 0;
  }

  /** Seeks all that is upstream, once, where a pipeline would seek once for each of its sinks. */
  async seek(seconds: number): Promise<boolean> {
    const event = newSeek(1, FORMAT_TIME, SEEK.flushAccurate, SEEK.set, nanoseconds(seconds), SEEK.none, -1);
    return Boolean(await this.whileKept(sendEvent, event));
  }

  /** With nothing to link to, the stream goes unused. */
  letGo(next?: Element): void {
    const sink = next?.pad("sink");
    const refused = sink && linkPads(this.pointer, sink.pointer) !== 0;
    sink?.release();
    if (refused) throw new Error(`cannot link ${this.caps?.name} to ${next?.name}`);
    releasePad(this.pointer);
  }

  /** The pipeline may be disposed of while the call blocks. */
  private async whileKept(fn: typeof sendEvent, ...args: unknown[]): Promise<number> {
    const kept = this.as(GObject);
    return inBackground<number>(fn, kept.pointer, ...args).finally(() => kept.release());
  }
}

/** Properties by a glob of factory names, such as `{ "avdec_*": { "max-threads": 2 } }`. */
export type Configuration = Record<string, Record<string, string | number | bigint | boolean | undefined>>;

/** Sets properties on the elements that are added to `bin` from now on, at any depth, where they have them. */
export function configureDescendants(bin: Bin, configuration: Configuration): void {
  for (const [glob, properties] of Object.entries(configuration)) {
    for (const [name, value] of Object.entries(properties)) {
      if (value !== undefined) configure(bin.pointer, glob, name, String(value));
    }
  }
}

/** qtdemux 1.22 reads the full-range flag of an MP4 file from the wrong byte, and decoders believe it over the stream. */
export function letDecodersFindRange(bin: Bin): void {
  findRange(bin.pointer);
}

let recognizesDash = false;

/** GStreamer 1.22 takes a DASH manifest for plain XML when its root tag runs past 512 bytes, as ffmpeg's live ones do. */
export function recognizeDash(): void {
  if (!recognizesDash) registerDashFinder();
  recognizesDash = true;
}

/** `decodebin` 1.22 swallows the error of a demuxer that fails the moment it is started, and then waits for ever. */
export function demuxerGaveUp(bin: Bin): boolean {
  return gaveUp(bin.pointer) !== 0;
}

/** Keeps GIO from opening any `file:` URL in this process. `filesrc` does not use it. */
export function refuseFileUrls(): void {
  refuseFiles();
}

/** Keeps bins such as `decodebin` from ever choosing these elements in this process. */
export function neverAutoplug(...factories: string[]): void {
  for (const name of factories) {
    const factory: Pointer | null = findFactory(name);
    if (!factory) continue;
    setRank(factory, 0);
    new GObject(factory).release();
  }
}

/** Has the pad's first buffer post `wk-memory`, with the name of its kind of memory in a field named as the pad is. */
export function reportMemory(pad: Pad): void {
  watchMemory(pad.pointer);
}
