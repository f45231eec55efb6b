import { resolve } from "node:path";
import { Child } from "../base/child.ts";
import { Fault, messageOf } from "../base/fault.ts";
import { systemClock } from "../base/time.ts";
import { type Address, emptyScene, replacedParts } from "../scene/diff.ts";
import type { Layer } from "../scene/layer.ts";
import { sceneText } from "../scene/order.ts";
import type { Output } from "../scene/output.ts";
import type { LayerStatus } from "../scene/status.ts";
import type { ChannelProcess } from "./air/channel-process.ts";
import type { ChannelRunner } from "./air/channel-runner.ts";
import { STARTING } from "./air/health.ts";
import type { Context, Surroundings } from "./context.ts";
import { Events } from "./events.ts";
import { Folders } from "./folders.ts";
import { Ingest } from "./ingest.ts";
import type { LayerAddress, Service, ServiceOptions } from "./interface.ts";
import { LayerCommands } from "./layer-commands.ts";
import { Machine } from "./machine.ts";
import { MediaLibrary } from "./media/library.ts";
import { outputLogger } from "./output-logger.ts";
import { PagePool } from "./players/page-pool.ts";
import { listProcesses } from "./processes.ts";
import { Reconciler } from "./reconciler.ts";
import { Secrets } from "./secrets.ts";
import { startSite } from "./site/site.ts";
import { AsRunLog } from "./store/as-run.ts";
import { Database } from "./store/database.ts";
import { Datasets } from "./store/datasets.ts";
import { Documents } from "./store/documents.ts";
import { Places } from "./store/places.ts";
import { SceneStore } from "./store/scene-store.ts";
import { Watch } from "./watch.ts";
import { Editor } from "./writes/editor.ts";

const ON_LOOPBACK = { rtmp: { host: "127.0.0.1", port: 0 }, ice: { bindAddress: "127.0.0.1" } };

/** Takes the data folder, and starts to put its stored scene on air. */
export async function openService(options: ServiceOptions): Promise<Service> {
  const database = new Database(resolve(options.dataFolder));
  try {
    const [store, secrets] = [new SceneStore(database), new Secrets()];
    return assembleService(
      options,
      { database, store, secrets },
      {
        clock: systemClock,
        site: await startSite(options.mediaFolders),
        pages: new PagePool(outputLogger({ log: options.log, secrets }, {})),
        spawnChannel: (onOutput) => new Child({ entry: "channel", onOutput }),
      },
    );
  } catch (error) {
    database.close();
    throw error;
  }
}

export function assembleService(
  { dataFolder, mediaFolders, log, asRunDays, patience = 10, live = ON_LOOPBACK }: ServiceOptions,
  { database, store, secrets }: { database: Database; store: SceneStore; secrets: Secrets },
  surroundings: Surroundings,
): Service {
  const { clock, site, pages } = surroundings;
  for (const { after } of replacedParts(emptyScene(), store.scene)) if (after) secrets.learn(after);
  const events = new Events(database, secrets, log);
  const folders = new Folders(resolve(dataFolder), mediaFolders);
  const asRun = new AsRunLog(database, log, clock, asRunDays);
  const places = new Places(database, log, clock);
  const watch = new Watch(clock);
  const ingest = new Ingest(live, { clock, log, secrets });
  const context: Context = {
    ...surroundings,
    patience,
    log,
    events,
    secrets,
    folders,
    asRun,
    watch,
    ingest,
    ice: live.ice,
    processOnAir,
    onRemoved,
    onPreloadDue,
    places,
  };
  const reconciler = new Reconciler(store, context);
  const editor = new Editor(store, reconciler, context);
  const commands = new LayerCommands(store, reconciler, editor, context);
  const machine = new Machine(context);
  const media = new MediaLibrary(resolve(dataFolder), mediaFolders, context);
  let closed: Promise<void> | undefined;

  function processOnAir(channel: string): ChannelProcess | undefined {
    const runner = reconciler.channels.get(channel);
    return runner?.onAir ? runner.supervisor.process : undefined;
  }

  function onRemoved(address: LayerAddress): void {
    try {
      commands.remove(address);
    } catch (error) {
      log.warn({ ...address, error: messageOf(error) }, "a layer that removed itself stays in the scene");
    }
  }

  function onPreloadDue(address: LayerAddress, settings: Layer, at: number): void {
    try {
      commands.clips.takeWhenDue(address, settings, at);
    } catch (error) {
      log.warn({ ...address, error: messageOf(error) }, "a preload that is due could not be taken");
    }
  }

  async function redacting<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof Fault ? secrets.redactFault(error) : error;
    }
  }

  function runnerOf(channel: string): ChannelRunner {
    const runner = reconciler.channels.get(channel);
    if (!runner) throw new Fault("not-found", `there is no channel "${channel}"`);
    return runner;
  }

  async function processOf(channel: string): Promise<ChannelProcess> {
    const runner = runnerOf(channel);
    await watch.until(() => runner.supervisor.process || runner.supervisor.health.state !== "starting", patience);
    return runner.supervisor.require();
  }

  function outputOf(channel: string, id: string): Output {
    const output = editor.scene.channels[channel]?.outputs[id];
    if (!output) throw new Fault("not-found", `there is no output "${id}" in channel "${channel}"`);
    return output;
  }

  async function close(): Promise<void> {
    editor.close();
    await Promise.all([reconciler.close(), machine.close(), media.close()]);
    await Promise.all([pages.close(), site.close(), ingest.close()]);
    asRun.close();
    places.close();
    database.close();
  }

  const positionOf = (address: Address): number => store.position(address) ?? Number.MAX_SAFE_INTEGER;
  const channelPosition = (id: string): number => positionOf({ kind: "channel", channel: id, id });

  return {
    mediaFolders,
    media,
    datasets: new Datasets(resolve(dataFolder, "datasets")),
    firstRun: database.isNew,
    scene: () => editor.scene,
    sceneText: () => sceneText(editor.scene, positionOf),
    channelIds: () => Object.keys(editor.scene.channels).sort((a, b) => channelPosition(a) - channelPosition(b)),
    edit: (change, options) =>
      redacting(() => reconciler.swapping(options?.swaps ?? [], () => editor.edit(change, options))),

    channelStatus: (channel) => secrets.redactError(runnerOf(channel).status()),
    layerStatus({ channel, layer }) {
      const status: LayerStatus = runnerOf(channel).layers.get(layer)?.status() ?? STARTING;
      const { preload, fallbackError } = status;
      return secrets.redactError({
        ...status,
        ...(preload && { preload: secrets.redactError(preload) }),
        ...(fallbackError && { fallbackError: secrets.redact(fallbackError) }),
      });
    },
    outputStatus(channel, output) {
      if (editor.scene.channels[channel]?.outputs[output]?.enabled === false) return { state: "ended" };
      return secrets.redactError(runnerOf(channel).outputs.get(output)?.status() ?? STARTING);
    },
    scheduleStatus: (schedule) => reconciler.scheduler.timetable.status(schedule, clock.date()),
    ready: () => !closed && Object.keys(store.scene.channels).every((id) => reconciler.channels.get(id)?.onAir),

    evaluate: (address, script, timeout) => redacting(() => commands.evaluate(address, script, timeout)),
    command: (address, command) => redacting(() => commands.run(address, command)),
    split: (channel, output) =>
      redacting(async () => {
        outputOf(channel, output);
        const process = await processOf(channel);
        await process.call("splitOutput", output);
        await process.refreshReport();
      }),
    async splice(channel, splice) {
      const outputs = [...runnerOf(channel).outputs.values()];
      if (!outputs.some(({ wanted }) => wanted && "scte35" in wanted && wanted.scte35)) {
        throw new Fault("conflict", `no output of channel "${channel}" is enabled and has scte35: true`);
      }
      return redacting(async () => (await processOf(channel)).call("splice", splice));
    },
    levels: (channel) => redacting(async () => (await processOf(channel)).call("levels")),
    snapshot: (channel, format, width) =>
      redacting(async () => (await processOf(channel)).call("snapshot", { format, width })),
    addViewer: (channel, offer, width) =>
      redacting(async () => (await processOf(channel)).call("addViewer", { offer, width, ice: live.ice })),
    removeViewer: async (channel, session) => (await processOf(channel)).call("removeViewer", session),
    ingest,
    outputFolder: (channel, output) => folders.outputSettings(channel, output, outputOf(channel, output)).folder,

    subscribe(listener, afterId, { devices } = { devices: true }) {
      const stops = [events.subscribe(listener, afterId), ...(devices ? [machine.follow()] : [])];
      return () => {
        for (const stop of stops) stop();
      };
    },
    asRun: (range) => asRun.pages(range),
    devices: (filter) => machine.devices(filter),
    system: () => machine.system(),
    processes: () => listProcesses(reconciler, pages, [machine.probe?.pid, media.reader.probe?.pid], ingest.pid),
    documents: (kind) => new Documents(database, kind),
    close: () => {
      closed ??= close();
      return closed;
    },
  };
}
