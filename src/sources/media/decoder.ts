import { availableParallelism } from "node:os";
import type { Fault } from "../../base/fault.ts";
import type { HeldPad } from "../../gst/hooks.ts";
import type { Pipeline } from "../../gst/pipeline.ts";
import type { FrameRate } from "../../scene/frame-rate.ts";

/** Each decoding thread holds a frame, and libav would start one for every core. One core is left for the encoder. */
export const DECODER_THREADS: number = Math.max(1, Math.min(availableParallelism() - 1, 4));

export type Kind = "video" | "audio";
export type Pads = Partial<Record<Kind, HeldPad>>;

/** Where an origin and its decoder build. */
export interface Site {
  pipeline: Pipeline;
  /** Aborts when the pipeline is disposed of, with the fault that ended it as the reason. */
  signal: AbortSignal;
  /** Resolves when the pipeline is ready for data. */
  playing: Promise<void>;
  fail(fault: Fault): void;
  /** Call it when `signal` aborts, for what must also be over before the site counts as closed. */
  closeAfter(work: Promise<void>): void;
}

/** A part of a clip. With no `end`, it goes to the file's. */
export interface Span {
  start: number;
  end?: number;
}

/** What a source's settings and its channel ask of a decoder. */
export interface Wishes {
  rate: FrameRate;
  /** What the clip goes round, as that is now. */
  loop?(): Span | undefined;
  audioTrack?: number | string;
  /** Readies a pipeline for hardware decoders, and gives the memory to ask of them. Without it, software decodes. */
  chipMemory?(pipeline: Pipeline): string;
}

/** Makes raw picture and sound of an origin, in one pipeline. Positions are seconds from the first picture. */
export interface Decoder {
  /** The tracks that should play and cannot, each with the reason. */
  readonly unplayed: string[];
  /** Whether it tells how full a download's buffer is. */
  readonly buffers: boolean;
  /** Whether it gives nothing before the first seek. */
  readonly awaitsSeek: boolean;
  /** False when pictures are repeated to a rate that is not the clip's. */
  readonly hasOwnRate: boolean;
  /** Whether its timestamps stand for running times. */
  readonly goesByPts?: boolean;
  /** Adds its elements, and hands over each track's pad when there is one. */
  build(site: Site, take: (kind: Kind, pad: HeldPad) => void): Promise<void>;
  /** Called when the first data waits. Rejects if these tracks should not be played. */
  check(pads: Pads): Promise<void>;
  /** Nothing for a stream with no end. A clip's duration is not always known. */
  extent(main: HeldPad): Promise<{ duration?: number } | undefined>;
  /** The running time of `position` after a seek to it, or nothing if that is simply the first picture's. */
  runUpTo(position: number): number | undefined;
  seek(main: HeldPad, span: Span): Promise<boolean>;
  /** Whether a seek at the end of this pass will be quick enough to leave no gap. */
  returnsAtOnce(span: Span): boolean;
  /** Called when a pass is over. Says whether the file's end was reached, and rejects if that came too soon. */
  finish(isCut: boolean): Promise<boolean>;
}
