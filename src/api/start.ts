import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Hono } from "hono";
import { deferred } from "../base/deferred.ts";
import { Fault, messageOf } from "../base/fault.ts";
import type { SceneFile } from "../scene/scene-file.ts";
import type { Service } from "../service/interface.ts";
import { openService } from "../service/service.ts";
import { listenForAmcp } from "./amcp/server.ts";
import { createApp } from "./app.ts";
import { type LinkKeys, openLinkKeys } from "./links.ts";
import { listen, urlOf } from "./listen.ts";
import { type Settings, type StartOptions, settingsOf } from "./options.ts";
import type { Env } from "./route.ts";
import { applyScene, loadScene, StartingScene } from "./scene-loading.ts";

export interface Started {
  url: string;
  amcpAddress?: string;
  service: Service;
  linkKeys: LinkKeys;
  /** Reads the starting scene again and puts it on air. A mistake in it changes nothing. */
  reload(): Promise<void>;
  /** Finishes files, ends every child and frees the port. */
  close(): Promise<void>;
}

async function openData({ dataFolder, mediaFolders, log, asRunDays, patience, live }: Settings): Promise<Service> {
  const ownMedia = join(dataFolder, "media");
  try {
    mkdirSync(mediaFolders.includes(ownMedia) ? ownMedia : dataFolder, { recursive: true });
  } catch (error) {
    throw new Fault("invalid", `cannot use the data folder ${dataFolder}: ${messageOf(error)}`);
  }
  return openService({ dataFolder, mediaFolders, log, asRunDays, patience, live });
}

/** Starts the service with its API. The options, the scene and the port are all checked before the data is touched. */
export async function start(options: StartOptions): Promise<Started> {
  const settings = settingsOf(options);
  const { log, dataFolder } = settings;
  const file = options.scene === undefined ? undefined : await loadScene(options.scene);
  const app = deferred<Hono<Env>>();
  const server = await listen(settings.host, settings.port, app.promise);
  const url = urlOf(server);
  const driven = deferred<Service>();
  const { amcpPort: port, amcpHost: host, oscPort } = options;
  const amcp = await (port === undefined
    ? undefined
    : listenForAmcp(driven.promise, { port, host, oscPort, log })
  )?.catch((error) => {
    server.close();
    throw error;
  });
  const opening = openData(settings);

  const shutDown = async (): Promise<void> => {
    app.reject(new Fault("unavailable", "the service is stopping"));
    server.close();
    amcp?.close();
    const service = await opening.catch(() => undefined);
    // Event streams stay open until here, to carry the last `file.closed`.
    await service?.close().finally(() => server.closeAllConnections());
    if (!service) server.closeAllConnections();
  };
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= shutDown();
    return closing;
  };
  options.signal?.addEventListener("abort", () => close().catch((err) => log.error({ err }, "could not stop cleanly")));

  try {
    const service = await opening;
    const starting = new StartingScene(dataFolder);
    const begin = async (scene: SceneFile | undefined): Promise<void> => {
      if (scene) await applyScene(service, scene);
      await starting.remember(scene);
    };
    options.signal?.throwIfAborted();
    if (!file || service.firstRun || !(await starting.is(file))) await begin(file);
    else log.info("the starting scene has not changed, so the stored scene stays, with the writes made since");
    const linkKeys = openLinkKeys(dataFolder, settings.token);
    driven.resolve(service);
    app.resolve(createApp({ service, linkKeys, log }, settings));
    options.signal?.throwIfAborted();
    const reload = async (): Promise<void> => begin(options.scene ? await loadScene(options.scene) : undefined);
    return { url, amcpAddress: amcp?.address, service, linkKeys, reload, close };
  } catch (error) {
    await close();
    throw error;
  }
}
