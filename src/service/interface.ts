import type { Logger } from "pino";
import type { IngestSettings, Session } from "../gateway/protocol.ts";
import type { TemplateCommand } from "../render/protocol.ts";
import type { Device, WebkeyerEvent } from "../scene/event.ts";
import type { Scene, SceneOrder } from "../scene/scene.ts";
import type { Splice, SpliceReply } from "../scene/splice.ts";
import type { ChannelStatus, LayerStatus, Levels, OutputStatus, ScheduleStatus } from "../scene/status.ts";
import type { SystemFacts } from "../scene/system.ts";
import type { Transition } from "../scene/values.ts";
import type { Ingest } from "./ingest.ts";
import type { MediaLibrary } from "./media/library.ts";
import type { Datasets } from "./store/datasets.ts";
import type { Documents } from "./store/documents.ts";

export interface ServiceOptions {
  dataFolder: string;
  /** Absolute paths. Sources come only from these. */
  mediaFolders: string[];
  log: Logger;
  /** How long as-run entries are kept; 90 by default. */
  asRunDays?: number;
  /** Seconds that a request waits for something to come up; 10 by default. */
  patience?: number;
  /** Where publishers and WebRTC viewers connect; by default, free ports on loopback. */
  live?: IngestSettings;
}

export interface Swap {
  channel: string;
  layers: [string, string];
}

export interface WriteOptions {
  transition?: Transition;
  /** For layers that have one of their own. */
  transitions?: (LayerAddress & { transition: Transition })[];
  /** `false` resolves as soon as the change is checked and stored. */
  wait?: boolean;
  /** A channel's layer ids in the order in which they were written, which an object does not keep for numbers. */
  layerOrder?(channel: string): string[];
  /** Also moves what exists already. */
  order?: SceneOrder;
  /** Layers whose sources the write exchanges, so that these go on playing. One of a pair may be absent. */
  swaps?: Swap[];
}

/** `pending`: the change is stored, and the service keeps trying to put it on air. */
export type WriteResult = "on-air" | "pending";

export interface LayerAddress {
  channel: string;
  layer: string;
}

export type ClipCommand =
  { action: "pause" | "resume" } | { action: "seek"; position: number } | { action: "take"; transition?: Transition };

export type LayerCommand = TemplateCommand | { action: "reload" } | ClipCommand;

export interface AsRunEntry {
  channel: string;
  layer: string;
  /** The source's type, and its URL with no secrets in it. */
  type: string;
  source: string;
  schedule?: string;
  start: string;
  /** Missing while it is on air. */
  end?: string;
}

export interface ProcessUse {
  role: "service" | "channel" | "page" | "spare" | "probe" | "gateway";
  pid: number;
  channel?: string;
  layer?: string;
  /** PSS, with the processes under it. */
  memoryBytes: number;
}

/** The one way in, for HTTP, AMCP, scene files and the library alike. Failures are `Fault`s. */
export interface Service {
  /** The stored scene, which callers must not change. */
  scene(): Scene;
  /** The same as JSON, in a form that keeps the order of creation when it is written back. */
  sceneText(): string;
  /** Channel ids in order of creation. */
  channelIds(): string[];
  /**
   * Edits the scene. `change` gets a copy whose parts it may replace with parsed settings, and may throw to refuse.
   * What can never work is rejected, with `field` counted from the scene's root, and changes nothing.
   * `change` is run again if an earlier write is refused.
   */
  edit(change: (draft: Scene) => void, options?: WriteOptions): Promise<WriteResult>;

  /** Statuses come from memory, so they never wait for a child. */
  channelStatus(channel: string): ChannelStatus;
  layerStatus(address: LayerAddress): LayerStatus;
  outputStatus(channel: string, output: string): OutputStatus;
  scheduleStatus(schedule: string): ScheduleStatus;
  /** Whether every stored channel is on air. */
  ready(): boolean;

  evaluate(address: LayerAddress, script: string, timeout?: number): Promise<unknown>;
  /** Resolves with the template's result, once its new `data`, `playing` and `step` are stored. */
  command(address: LayerAddress, command: LayerCommand): Promise<unknown>;
  split(channel: string, output: string): Promise<void>;
  /** Sends an SCTE-35 cue on the outputs that carry them. It resolves at once, and not at the splice. */
  splice(channel: string, splice: Splice): Promise<SpliceReply>;
  /** Fresher than those in the channel's status, for a meter. */
  levels(channel: string): Promise<Levels>;
  snapshot(channel: string, format: "png" | "jpg", width?: number): Promise<Uint8Array>;
  /** Answers a WHEP offer. */
  addViewer(channel: string, offer: string, width?: number): Promise<Session>;
  removeViewer(channel: string, session: string): Promise<void>;
  readonly ingest: Pick<Ingest, "admits" | "takePublisher" | "hangUp">;
  /** The folder with an HLS or DASH output's playlist and segments. */
  outputFolder(channel: string, output: string): string;

  /**
   * Replays the backlog after `afterId`, if given, then follows. Returns the way to stop.
   * Watching devices takes a process, which `devices: false` saves.
   */
  subscribe(listener: (event: WebkeyerEvent) => void, afterId?: number, options?: { devices: boolean }): () => void;
  /** Oldest first, a page at a time. A page may be empty. */
  asRun(range: { from?: Date; to?: Date }): Iterable<AsRunEntry[]>;
  devices(filter: { class?: string; caps?: string }): Promise<Device[]>;
  system(): Promise<SystemFacts>;
  processes(): Promise<ProcessUse[]>;
  /** What is stored beside the scene. */
  documents<Value>(kind: string): Documents<Value>;
  readonly datasets: Datasets;
  readonly mediaFolders: string[];
  readonly media: Pick<MediaLibrary, "list" | "describe" | "thumbnail">;
  /** Whether the data folder had no database before this start. */
  readonly firstRun: boolean;

  /** Finishes files, and ends every child. */
  close(): Promise<void>;
}
