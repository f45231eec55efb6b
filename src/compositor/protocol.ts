import type { Session } from "../gateway/protocol.ts";
import type { OutputEvent, OutputSettings } from "../outputs/programme.ts";
import type { ViewerRequest } from "../outputs/webrtc/viewers.ts";
import type { Channel } from "../scene/channel.ts";
import type { Transport } from "../scene/clip.ts";
import type { Filter } from "../scene/filter.ts";
import type { Layer } from "../scene/layer.ts";
import type { Splice, SpliceReply } from "../scene/splice.ts";
import type { ChannelStatus, LayerStatus, Levels, OutputStatus } from "../scene/status.ts";
import type { Transition } from "../scene/values.ts";
import type { InputSource } from "../sources/open.ts";
import type { RelaySource } from "../sources/relay.ts";
import type { ClipProgress, InputEvent } from "../sources/source.ts";
import type { SurfaceSource } from "../sources/surface.ts";

export type ChannelSettings = Omit<Channel, "layers" | "outputs">;

export type { ClipProgress, InputEvent, InputSource, OutputEvent, OutputSettings, SurfaceSource };

export interface OpenedInput {
  /** Seconds, for a clip that ends. */
  duration?: number;
}

/** How a layer is placed and mixed. Among equal `z`, the higher `order` is on top. */
export type Placement = Omit<Layer, "source" | "fallback" | "preload"> & { order: number };

export interface LayerChange {
  layer: string;
  /** The input to show from now on, or `null` to remove the layer. The input it replaces is closed once off air. */
  input?: string | null;
  /** Needed for a new layer; otherwise, left out, it stays as it is. */
  placement?: Placement;
  transition?: Transition;
  /** For a clip: its points, its loop and its pause from now on. */
  transport?: Transport;
}

/** A clip that plays over a commit's changes, which land `cutAt` seconds into it. It is closed at its end. */
export interface StingCue {
  input: string;
  cutAt: number;
}

export { PLAYLIST_NAMES } from "../outputs/programme.ts";
export { endPlaylist } from "../outputs/segments/end-playlist.ts";

export interface ChannelReport {
  channel: Omit<ChannelStatus, "state" | "error" | "restarts">;
  inputs: Record<string, Omit<LayerStatus, "state" | "error">>;
  outputs: Record<string, OutputStatus>;
}

/** What a channel process does. Instants are seconds on `monotonicNow`'s clock. */
export interface ChannelCalls {
  /** Comes first, once. Resolves when the background is being mixed. */
  start(settings: ChannelSettings): Promise<void>;
  setBackground(color: string): Promise<void>;
  setVolume(change: { volume: number; transition?: Transition }): Promise<void>;
  /**
   * Gets a source ready off air, and resolves when its first picture waits. It rejects only when the source can never
   * work: a remote end that is missing is tried again, with `input.state` events, until `closeInput`.
   */
  openInput(input: { id: string; source: InputSource }): Promise<OpenedInput>;
  /** For an input that was never put on a layer. */
  closeInput(id: string): Promise<void>;
  /** Rejects with the compiler's message if the filters cannot run. */
  checkFilters(filters: Filter[]): Promise<void>;
  /**
   * Lands all the changes on one frame: the next, or the one at `at`. A clip starts on that frame. Resolves with the
   * frame's instant once it has left the mixer. With a `sting`, it is the sting that starts then, and the changes later.
   */
  commit(commit: { changes: LayerChange[]; at?: number; sting?: StingCue }): Promise<number>;
  /** Starts to copy the programme for another channel, and gives the source that shows it there. */
  openRelay(reader: { readerFps: number }): Promise<RelaySource>;
  closeRelay(path: string): void;
  /** Resolves when a frame mixed after this call has left the mixer. */
  nextFrame(): Promise<void>;
  /** Rejects if the output can be seen never to work. It writes and sends nothing. */
  checkOutput(output: OutputSettings): Promise<void>;
  /**
   * Resolves when the output is live. It rejects only when the output can never work: otherwise it is tried again,
   * with `output.state` events, until `removeOutput`.
   */
  addOutput(output: { id: string } & OutputSettings): Promise<void>;
  /** Resolves when its files are complete. */
  removeOutput(id: string): Promise<void>;
  splitOutput(id: string): Promise<void>;
  /** Answers a WHEP offer. The programme is encoded for as long as anyone watches. */
  addViewer(request: ViewerRequest): Promise<Session>;
  removeViewer(session: string): Promise<void>;
  /** Announces a splice on the outputs that carry SCTE-35. */
  splice(splice: Splice): SpliceReply;
  snapshot(request: { format: "png" | "jpg"; width?: number }): Promise<Uint8Array>;
  levels(): Levels;
  report(): ChannelReport;
  /** Finishes every output. The parent then kills the process. */
  stop(): Promise<void>;
}

export type ChannelEvent = (InputEvent & { input: string }) | (OutputEvent & { output: string });
