import { Fault } from "../../base/fault.ts";
import { type Caps, parseCaps } from "../../gst/caps.ts";
import { hasElement } from "../../gst/element.ts";
import { reportFormats } from "../../gst/tracks.ts";
import type { Pads, Site } from "./decoder.ts";

const CONTAINERS =
  /^(video\/(quicktime|mpegts|x-flv)|(video|audio)\/(x-matroska|webm|ogg)|audio\/(x-m4a|x-wav|mpeg|x-flac)|application\/(ogg|x-id3))$/;
/** Not QuickTime Animation: `avdec_qtrle` gives a frame that has not changed the time of the last one that did. */
const CODECS =
  /^(video\/(x-h26[45]|x-vp[89]|mpeg|x-prores)|image\/(jpeg|png)|audio\/(mpeg|x-e?ac3|x-opus|x-vorbis|x-flac))$/;
const SOMETIMES_SURE = /^(video\/x-av1|audio\/x-raw)$/;
const NO_TRACK = /^(?!video|audio|image)/;
/** Their demuxers pass over a track that they do not know, and say nothing. */
const LEAVE_TRACKS_OUT = /^video\/(mpegts|x-flv)$/;
/** With no index, a seek lands where it may: in a transport stream, seconds after the keyframe that it needs. */
const NO_INDEX = /^video\/(mpegts|x-flv)$/;
/** `av1dec` is several times slower than ffmpeg's dav1d. */
const FAST_AV1_DECODERS = ["dav1ddec", "vaav1dec", "nvav1dec", "v4l2slav1dec"];

/** GStreamer may not play this file rightly. With `tracks`, that is so only if it has more than so many. */
export class Doubt extends Fault {
  constructor(readonly tracks?: number) {
    super("invalid", "GStreamer may not play this file rightly");
  }
}

function isSure({ name, fields }: Caps): boolean {
  if (name === "video/x-av1") return FAST_AV1_DECODERS.some(hasElement);
  if (name !== "audio/x-raw") return CODECS.test(name);
  // qtdemux 1.22 gives all its sound one timestamp when the rate needs more than 16 bits.
  return /^S(16|24)[LB]E$/.test(String(fields.format)) && Number(fields.rate) <= 48_000 && Number(fields.channels) <= 2;
}

/**
 * GStreamer gets many rarer formats wrong without an error: it takes a TGA for karaoke graphics, or a GIF's frames all for
 * its first. So it keeps only the containers and codecs that it is known to play rightly.
 */
export class Doubts {
  private readonly found: Caps[] = [];
  private stopWatching: (() => void) | undefined;

  constructor(
    private readonly audioTrack: number | string | undefined,
    private readonly willSeek: boolean,
  ) {}

  get container(): string | undefined {
    return this.found[0]?.name;
  }

  get lacksIndex(): boolean {
    return NO_INDEX.test(this.container ?? "");
  }

  watch({ pipeline, fail }: Site): void {
    reportFormats(pipeline, [CONTAINERS, CODECS, SOMETIMES_SURE, NO_TRACK]);
    this.stopWatching = pipeline.onMessage(({ name, fields }) => {
      if (name !== "wk-found") return;
      const caps = parseCaps(String(fields.caps));
      const isContainer = this.found.push(caps) === 1;
      const isTrack = !NO_TRACK.test(caps.name);
      if (!CONTAINERS.test(caps.name) && (isContainer || (isTrack && !isSure(caps)))) fail(new Doubt());
      else if (this.willSeek && this.lacksIndex) fail(new Doubt());
    });
  }

  /** Throws if the tracks as a whole raise a doubt. */
  settle(pads: Pads): void {
    this.stopWatching?.();
    const monoTracks = this.found.filter(({ name, fields }) => name === "audio/x-raw" && fields.channels === 1);
    // Decoders put the channels of rarer layouts in the wrong places, as flacdec 1.22 does those of 7.1.
    if (![1, 2, 6].includes(Number(pads.audio?.caps?.fields.channels ?? 2))) throw new Doubt();
    // Only ffmpeg's list of tracks is in the file's order.
    if (monoTracks.length > 1 || this.audioTrack !== undefined) throw new Doubt();
    // Over HTTP, one track's pad may come after the other's first data, so the demuxer's tracks are counted.
    const [container, ...inside] = this.found;
    const kinds = ["video/", "audio/"].filter((kind) => inside.some(({ name }) => name.startsWith(kind))).length;
    if (kinds < 2 && LEAVE_TRACKS_OUT.test(container?.name ?? "")) throw new Doubt(kinds);
  }
}
