import { existsSync, type FSWatcher, readdirSync, statSync, watch } from "node:fs";
import { type FoundDevice, offeredCaps } from "../../gst/devices.ts";
import { makeElement } from "../../gst/element.ts";
import { Pipeline } from "../../gst/pipeline.ts";

const NODE = /^video\d+$/;
/** By path and the time of its last change, so that a camera is asked again when it is replaced. */
let known = new Map<string, FoundDevice>();

/** GStreamer's running provider lists only the cameras in udev's database, and a container has none. */
export function lacksUdev(): boolean {
  return !existsSync("/run/udev/data");
}

async function ask(path: string): Promise<FoundDevice | undefined> {
  const pipeline = new Pipeline();
  try {
    const source = pipeline.make("v4l2src", { device: path });
    await pipeline.changeState("ready");
    const offer = await offeredCaps(pipeline.keep(source.pad("src")));
    if (offer.formats.length === 0) return undefined;
    return {
      ...offer,
      name: source.get("device-name"),
      class: "Video/Source",
      properties: { "device.api": "v4l2", "device.path": path },
      createElement: () => makeElement("v4l2src", { device: path }),
      release() {},
    };
  } catch {
    // Such as a codec's node, or the one for a camera's metadata.
    return undefined;
  } finally {
    await pipeline.dispose();
  }
}

/** The cameras among the nodes in /dev. */
export async function findBareCameras(): Promise<FoundDevice[]> {
  const paths = readdirSync("/dev").flatMap((name) => (NODE.test(name) ? `/dev/${name}` : []));
  const answers = paths.map(async (path): Promise<[string, FoundDevice][]> => {
    const key = `${path} ${statSync(path, { throwIfNoEntry: false })?.ctimeMs}`;
    const camera = known.get(key) ?? (await ask(path));
    return camera ? [[key, camera]] : [];
  });
  known = new Map((await Promise.all(answers)).flat());
  return [...known.values()];
}

/** Where nothing can be watched, the list's regular renewal finds the change. */
export function watchBareCameras(onChange: () => void): FSWatcher | undefined {
  try {
    return watch("/dev", (_, name) => NODE.test(name ?? "") && onChange()).on("error", () => {});
  } catch {
    return undefined;
  }
}
