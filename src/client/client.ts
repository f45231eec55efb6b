import type { z } from "zod";
import type { ChannelInput } from "../scene/channel.ts";
import type { Device, EventType } from "../scene/event.ts";
import type { LayerInput } from "../scene/layer.ts";
import type { OutputInput } from "../scene/output.ts";
import type { Links, MediaEntry } from "../scene/replies.ts";
import type { ChannelResource, LayerResource, OutputResource, ScheduleResource } from "../scene/resources.ts";
import type { RundownInput, RundownResource } from "../scene/rundown.ts";
import type { Scene, SceneInput } from "../scene/scene.ts";
import type { ScheduleInput } from "../scene/schedule.ts";
import type { Splice, SpliceReply } from "../scene/splice.ts";
import type { Levels } from "../scene/status.ts";
import type { SystemFacts } from "../scene/system.ts";
import type { Transition } from "../scene/values.ts";
import type { AsRunEntry } from "../service/interface.ts";
import type { Template } from "../service/site/templates.ts";
import { type EventOf, type EventOptions, followEvents } from "./events.ts";
import { type ClientOptions, createSend, type RequestParts, type Send } from "./transport.ts";

export interface WriteOptions {
  /** For the scene, channels and layers. */
  transition?: z.input<typeof Transition>;
  /** `false` resolves as soon as the change is stored, without waiting until it is on air. */
  wait?: boolean;
  signal?: AbortSignal;
}

/** A JSON merge patch of `T`: any part may be left out, and `null` resets or removes it. */
export type Patch<T> = T extends unknown[] ? T : T extends object ? { [Key in keyof T]?: Patch<T[Key]> | null } : T;

export interface AsRunFilter {
  from?: Date | string;
  to?: Date | string;
  channel?: string;
}

function writeParts(settings: object | undefined, { transition, wait, signal }: WriteOptions = {}): RequestParts {
  return { body: transition ? { ...settings, transition } : settings, query: { wait }, signal };
}

/** Something at a path of the API. */
export class Endpoint {
  constructor(
    protected readonly send: Send,
    protected readonly path: string,
  ) {}

  protected async json<T>(method: string, subpath: string, parts?: RequestParts): Promise<T> {
    return (await this.send(method, this.path + subpath, parts)).json();
  }

  protected child(collection: string, id: string): string {
    // A URL would resolve these, and so name the parent.
    if (/^\.{0,2}$/.test(id)) throw new RangeError(`"${id}" is not an id`);
    return `${this.path}/${collection}/${encodeURIComponent(id)}`;
  }
}

/** A write resolves once it is on air, or with `status.state` saying why it is not yet. */
export class ResourceHandle<Input extends object, Resource> extends Endpoint {
  get(): Promise<Resource> {
    return this.json("GET", "");
  }

  put(settings: Input, options?: WriteOptions): Promise<Resource> {
    return this.json("PUT", "", writeParts(settings, options));
  }

  patch(changes: Patch<Input>, options?: WriteOptions): Promise<Resource> {
    return this.json("PATCH", "", writeParts(changes, options));
  }

  async delete(options?: WriteOptions): Promise<void> {
    await (await this.send("DELETE", this.path, writeParts(undefined, options))).arrayBuffer();
  }
}

/** Commands resolve with what the page returned. */
export class LayerHandle extends ResourceHandle<LayerInput, LayerResource> {
  eval<Result = unknown>(script: string, options: { timeout?: number } = {}): Promise<Result> {
    return this.command("eval", { script, ...options });
  }

  play(options: { step?: number; delta?: number; skipAnimation?: boolean } = {}): Promise<unknown> {
    return this.command("play", options);
  }

  stop(): Promise<unknown> {
    return this.command("stop");
  }

  next(): Promise<unknown> {
    return this.command("next");
  }

  update(data: unknown): Promise<unknown> {
    return this.command("update", { data });
  }

  invoke(name: string, payload?: unknown): Promise<unknown> {
    return this.command("invoke", { name, payload });
  }

  reload(): Promise<unknown> {
    return this.command("reload");
  }

  /** Exchanges sources with another layer of the channel. Both go on playing. */
  async swap(other: string, options?: WriteOptions): Promise<void> {
    await this.json("POST", "/swap", writeParts({ with: other }, options));
  }

  pause(): Promise<unknown> {
    return this.command("pause");
  }

  resume(): Promise<unknown> {
    return this.command("resume");
  }

  /** `position` is in seconds from the file's first picture. */
  seek(position: number): Promise<unknown> {
    return this.command("seek", { position });
  }

  /** Puts the layer's `preload` on air. */
  take(options: Pick<WriteOptions, "transition"> = {}): Promise<unknown> {
    return this.command("take", options);
  }

  private async command<Result>(action: string, body?: object): Promise<Result> {
    return (await this.json<{ result: Result }>("POST", `/${action}`, { body })).result;
  }
}

export class OutputHandle extends ResourceHandle<OutputInput, OutputResource> {
  split(): Promise<OutputResource> {
    return this.json("POST", "/split");
  }
}

/** A template's data as text, stored under a name. */
export class DatasetHandle extends Endpoint {
  async get(): Promise<string> {
    return (await this.json<{ data: string }>("GET", "")).data;
  }

  async put(data: string): Promise<void> {
    await this.json("PUT", "", { body: { data } });
  }

  async delete(): Promise<void> {
    await (await this.send("DELETE", this.path)).arrayBuffer();
  }
}

export class ChannelHandle extends ResourceHandle<ChannelInput, ChannelResource> {
  layer(id: string): LayerHandle {
    return new LayerHandle(this.send, this.child("layers", id));
  }

  output(id: string): OutputHandle {
    return new OutputHandle(this.send, this.child("outputs", id));
  }

  /** Begins or ends a break, with an SCTE-35 cue on the outputs that have `scte35`. */
  splice(splice: Splice): Promise<SpliceReply> {
    return this.json("POST", "/splice", { body: splice });
  }

  /** Read-only links, for players and `<img>` tags. */
  links(): Promise<Links> {
    return this.json("GET", "/links");
  }

  /** The sound's level now, in dBFS, left and right. */
  levels(): Promise<Levels> {
    return this.json("GET", "/levels");
  }

  async snapshot({ format = "png", width }: { format?: "png" | "jpg"; width?: number } = {}): Promise<Uint8Array> {
    const response = await this.send("GET", `${this.path}/snapshot.${format}`, { query: { width } });
    return new Uint8Array(await response.arrayBuffer());
  }
}

/** Every call but `delete` resolves with the rundown, whose `status` says what is on air and what is next. */
export class RundownHandle extends Endpoint {
  get(): Promise<RundownResource> {
    return this.json("GET", "");
  }

  put(settings: RundownInput): Promise<RundownResource> {
    return this.json("PUT", "", { body: settings });
  }

  async delete(): Promise<void> {
    await (await this.send("DELETE", this.path)).arrayBuffer();
  }

  /** Puts an item on air: by default the next. */
  take(item?: string): Promise<RundownResource> {
    return this.json("POST", "/take", { body: { item } });
  }

  /** Makes an item the next. */
  cue(item: string): Promise<RundownResource> {
    return this.json("POST", "/cue", { body: { item } });
  }

  /** Takes an item off air: by default the last that was taken. */
  out(item?: string, options: { cut?: boolean } = {}): Promise<RundownResource> {
    return this.json("POST", "/out", { body: { item, ...options } });
  }
}

export class Client extends Endpoint {
  scene(): Promise<Scene> {
    return this.json("GET", "/scene");
  }

  putScene(scene: SceneInput, options?: WriteOptions): Promise<Scene> {
    return this.json("PUT", "/scene", writeParts(scene, options));
  }

  channels(): Promise<Record<string, ChannelResource>> {
    return this.json("GET", "/channels");
  }

  channel(id: string): ChannelHandle {
    return new ChannelHandle(this.send, this.child("channels", id));
  }

  schedules(): Promise<Record<string, ScheduleResource>> {
    return this.json("GET", "/schedules");
  }

  schedule(id: string): ResourceHandle<ScheduleInput, ScheduleResource> {
    return new ResourceHandle(this.send, this.child("schedules", id));
  }

  rundowns(): Promise<Record<string, RundownResource>> {
    return this.json("GET", "/rundowns");
  }

  rundown(id: string): RundownHandle {
    return new RundownHandle(this.send, this.child("rundowns", id));
  }

  /** Connects when the iteration starts, and resumes by itself after a break. */
  events<Type extends EventType = EventType>(options: EventOptions<Type> = {}): AsyncGenerator<EventOf<Type>, void> {
    return followEvents(this.send, options);
  }

  asRun(filter: AsRunFilter = {}): Promise<AsRunEntry[]> {
    return this.json("GET", "/as-run", { query: { ...filter } });
  }

  async asRunCsv(filter: AsRunFilter = {}): Promise<string> {
    return (await this.send("GET", `${this.path}/as-run`, { query: { ...filter, format: "csv" } })).text();
  }

  datasets(): Promise<string[]> {
    return this.json("GET", "/datasets");
  }

  dataset(name: string): DatasetHandle {
    return new DatasetHandle(this.send, this.child("datasets", name));
  }

  templates(): Promise<Template[]> {
    return this.json("GET", "/templates");
  }

  /** The clips and images in the media folders. */
  media(): Promise<MediaEntry[]> {
    return this.json("GET", "/media");
  }

  /** A small JPEG of a file in the media folders. */
  async thumbnail(url: string): Promise<Uint8Array> {
    const response = await this.send("GET", `${this.path}/thumbnail`, { query: { url } });
    return new Uint8Array(await response.arrayBuffer());
  }

  devices(filter: { class?: string; caps?: string } = {}): Promise<Device[]> {
    return this.json("GET", "/devices", { query: filter });
  }

  system(): Promise<SystemFacts> {
    return this.json("GET", "/system");
  }
}

/**
 * A typed client that needs only `fetch`, so it runs in browsers too.
 *
 * @example
 * const webkeyer = createClient({ url: "http://127.0.0.1:8400" });
 * await webkeyer.channel("main").layer("bug").put({ source: "bug.html" });
 */
export function createClient(options: ClientOptions = {}): Client {
  return new Client(createSend(options), "/v1");
}
