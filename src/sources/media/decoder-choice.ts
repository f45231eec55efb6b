import { Fault, messageOf } from "../../base/fault.ts";
import type { LayerStatus } from "../../scene/status.ts";
import { SAFE_FORMATS } from "../ffmpeg/formats.ts";
import { type Contents, inspect, UnknownFormat } from "../ffmpeg/inspect.ts";
import { lengthOf } from "../ffmpeg/picture.ts";
import type { FfmpegInput } from "../ffmpeg/run.ts";
import { ffmpegClip } from "../ffmpeg/tracks.ts";
import { imageClip } from "../images/image-clip.ts";
import { ChipFailed, Chips } from "./chips.ts";
import type { Decoder, Site, Wishes } from "./decoder.ts";
import { Decoding } from "./decoding.ts";
import { Doubt, Doubts } from "./doubts.ts";
import { notMedia } from "./faults.ts";
import { GstDecoder } from "./gst-decoder.ts";
import type { MediaFile } from "./media-file.ts";
import type { Origin } from "./origin.ts";
import { type RawClip, RawDecoder } from "./raw-decoder.ts";
import { refusal } from "./refusal.ts";

/**
 * The HLS and DASH demuxers (1.22, 1.24) say this too when a short stream has come whole before they have made its
 * pad. A remote stream is tried again anyway, but a local one would be refused.
 */
const ENDED_BEFORE_ITS_PAD = /Couldn't download fragments/;
const MOST_TRIES = 3;

/** A doubt about GStreamer has come to nothing, or there is nothing else that could play the stream. */
class LeftToGStreamer extends Error {}

/**
 * Chooses what decodes an origin, and keeps to the choice. GStreamer comes first, since it starts no process and can
 * use hardware. A file that it fails at, or is not sure to play rightly, goes to ffmpeg or an image library.
 */
export class DecoderChoice {
  private readonly chips: Chips;
  private chosen: "gstreamer" | "raw" | undefined;
  private doubts: Doubts | undefined;
  /** Kept so that a hidden clip comes back sooner. */
  private inspected: { size: number; head: Buffer; contents: Contents } | undefined;

  constructor(
    private readonly origin: Origin,
    private readonly wishes: Wishes,
  ) {
    this.chips = new Chips(wishes.chipMemory);
    if (!origin.openFile) this.chosen = "gstreamer";
    if (!origin.build) this.chosen = "raw";
  }

  status(): Pick<LayerStatus, "decoder" | "decoderReason"> {
    return this.chosen === "raw" ? { decoder: "ffmpeg" } : this.chips.status();
  }

  /** For going on from an exact frame, which GStreamer's seeks in a file with no index do not find. */
  chooseExact(): void {
    this.chosen = "raw";
  }

  /** The length of a file on disk that has no index or is in fragments, which GStreamer only estimates. */
  async measure(site: Site): Promise<number | undefined> {
    const { doubts, origin } = this;
    const isSuspect = doubts?.lacksIndex || doubts?.container === "video/quicktime";
    const file = isSuspect && this.chosen !== "raw" && origin.isLocal ? await origin.openFile?.(site) : undefined;
    if (!file || !(doubts?.lacksIndex || file.head.includes("mvex"))) return undefined;
    return lengthOf(await this.contentsOf(file, await file.forFfmpeg(), site));
  }

  /** `attend` is given each decoding that is tried, before it starts. With `willSeek`, the clip's start is not wanted. */
  async open(attend: (decoding: Decoding) => void = () => {}, willSeek = false): Promise<Decoding> {
    const { origin, wishes } = this;
    if (willSeek && this.doubts?.lacksIndex) this.chooseExact();
    const attempt = async (decoder: Decoder): Promise<Decoding> => {
      const decoding = new Decoding(origin, decoder);
      try {
        attend(decoding);
        await decoding.open();
        return decoding;
      } catch (error) {
        await decoding.dispose();
        throw error;
      }
    };
    const withGStreamer = (doubts?: () => Doubts): Promise<Decoding> =>
      attempt(new GstDecoder(origin, this.chips, wishes.audioTrack, doubts?.())).catch((error) =>
        error instanceof ChipFailed ? withGStreamer(doubts) : Promise.reject(error),
      );
    for (let tries = 1; this.chosen === "gstreamer"; tries++) {
      try {
        return await withGStreamer();
      } catch (error) {
        if (!origin.isLocal || tries === MOST_TRIES || !ENDED_BEFORE_ITS_PAD.test(messageOf(error))) throw error;
      }
    }
    let objection: Fault | undefined;
    try {
      if (!this.chosen) return await withGStreamer(() => this.doubt(willSeek));
    } catch (error) {
      objection = Fault.from(error);
      if (objection.kind !== "invalid") throw error;
    }
    try {
      const decoder = new RawDecoder(origin.name, wishes.loop?.(), willSeek, (site) => this.openClip(site, objection));
      const decoding = await attempt(decoder);
      this.chosen = "raw";
      return decoding;
    } catch (error) {
      if (!(error instanceof LeftToGStreamer)) throw error;
      this.chosen = "gstreamer";
      return this.open(attend);
    }
  }

  private doubt(willSeek: boolean): Doubts {
    this.doubts = new Doubts(this.wishes.audioTrack, willSeek);
    return this.doubts;
  }

  private async contentsOf({ size, head }: MediaFile, input: FfmpegInput, { signal }: Site): Promise<Contents> {
    if (this.inspected?.size !== size || !this.inspected.head.equals(head))
      this.inspected = { size, head, contents: await inspect(input, head, SAFE_FORMATS, signal) };
    return this.inspected.contents;
  }

  private async openClip(site: Site, objection: Fault | undefined): Promise<RawClip> {
    const { origin, wishes } = this;
    const file = await origin.openFile?.(site);
    if (!file) throw new LeftToGStreamer();
    const image = await imageClip(origin.name, file, wishes.rate, site.signal);
    if (image) return image;
    const playable = objection instanceof Doubt ? objection.tracks : undefined;
    const input = await file.forFfmpeg();
    const contents = await this.contentsOf(file, input, site).catch((error) => {
      if (playable) throw new LeftToGStreamer();
      if (error instanceof UnknownFormat)
        throw objection && !(objection instanceof Doubt) ? objection : notMedia(origin);
      throw refusal(origin, `cannot be played: ${messageOf(error)}`);
    });
    const clip = ffmpegClip(origin.name, input, contents, wishes);
    if (playable && clip.tracks.length + clip.unplayed.length <= playable) throw new LeftToGStreamer();
    if (clip.tracks.length > 0) return clip;
    throw clip.unplayed.length > 0 ? refusal(origin, `cannot be played: ${clip.unplayed}`) : notMedia(origin);
  }
}
