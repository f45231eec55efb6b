import pino from "pino";
import { onTestFinished } from "vitest";
import { mergePatch } from "../../../src/scene/merge-patch.ts";
import { parse } from "../../../src/scene/parse.ts";
import { Scene } from "../../../src/scene/scene.ts";
import { Secrets } from "../../../src/service/secrets.ts";
import { assembleService } from "../../../src/service/service.ts";
import { Database } from "../../../src/service/store/database.ts";
import { SceneStore } from "../../../src/service/store/scene-store.ts";
import { scratchFolder } from "../../support/folders.ts";
import { FakeChannel, World } from "./fakes.ts";

export const ADDRESS = { channel: "c", layer: "a" };

/** The service with one layer, among fake children and on a clock that the test moves. */
export async function rig(layer: object) {
  const [world, dataFolder] = [new World([0.05]), scratchFolder()];
  const { clock } = world;
  const start = () => {
    const database = new Database(dataFolder);
    return assembleService(
      { dataFolder, mediaFolders: [], log: pino({ enabled: false }) },
      { database, store: new SceneStore(database), secrets: new Secrets() },
      {
        clock,
        site: { close() {} },
        pages: { replenish() {}, close() {} },
        spawnChannel: () => new FakeChannel(world),
      },
    );
  };
  let service = start();
  const finish = async <T>(work: Promise<T>) => {
    let done = false;
    const end = () => {
      done = true;
    };
    work.then(end, end);
    await clock.run(20, () => done);
    return work;
  };
  const edit = (patch: object) =>
    finish(
      service.edit((draft) => Object.assign(draft, parse(Scene, mergePatch(structuredClone({ ...draft }), patch)))),
    );
  const patch = (change: object) => edit({ channels: { c: { layers: { a: change } } } });
  const input = () => [...world.channels][0]?.layers.get("a")?.input;
  onTestFinished(() => finish(service.close()));
  await patch(layer);
  const began = input().airedAt;
  return {
    clock,
    world,
    edit,
    patch,
    input,
    inputs: () => [...[...world.channels][0].inputs.values()],
    shows: () => input().source.url.split("/").at(-1),
    /** Seconds from the first picture to that of what is on air. */
    airedAfter: () => input().airedAt - began,
    runTo: (seconds: number) => clock.run(began + seconds - clock.now()),
    status: () => service.layerStatus(ADDRESS),
    command: (command: object) => finish(service.command(ADDRESS, command)),
    asRun: () => [...service.asRun({})].flat(),
    /** Has the channel say something of each open input whose URL ends in `name`. */
    tell(name: string, type: string, data: object) {
      const [channel] = world.channels;
      for (const { id, source } of channel.inputs.values())
        if (source.url.endsWith(name)) channel.emit({ type, input: id, data });
    },
    crash: () => void [...world.channels][0].kill(),
    async restartAt(seconds: number) {
      await finish(service.close());
      await this.runTo(seconds);
      service = start();
    },
  };
}
