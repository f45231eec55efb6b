import { existsSync, realpathSync } from "node:fs";
import { Fault } from "../../base/fault.ts";
import type { FoundDevice } from "../../gst/devices.ts";
import type { Element } from "../../gst/element.ts";
import type { Device } from "../../scene/event.ts";
import { framesPerSecond } from "../../scene/frame-rate.ts";
import type { DeviceSource } from "../../scene/source.ts";
import type { Site } from "../media/decoder.ts";
import { Player } from "../media/player.ts";
import type { OpenSource, SourceContext } from "../source.ts";
import { tapCamera, type Viewer } from "./camera.ts";
import { describeDevice, findDevices, followDevices } from "./directory.ts";

/** Seconds: a device's data comes evenly, so it needs less margin than a network's. */
const DELAY = 0.08;

function answersTo({ id, name, properties }: Device, wanted: string): boolean {
  const path = wanted.startsWith("/dev/") && existsSync(wanted) ? realpathSync(wanted) : wanted;
  return [id, name].includes(wanted) || [properties["device.path"], properties["api.v4l2.path"]].includes(path);
}

function connect(device: FoundDevice, viewer: Viewer, site: Site): Element {
  const { pipeline, signal, fail } = site;
  const { id, name, class: kind } = describeDevice(device);
  // PulseAudio would move the recording to another microphone, and say nothing.
  const checkPresent = (devices: Device[]): void => {
    if (!devices.some((each) => each.id === id)) fail(new Fault("unavailable", `${name} was unplugged`));
  };
  void followDevices(checkPresent, signal);
  if (kind.includes("Video")) return tapCamera(id, device, viewer, site);
  const microphone = pipeline.add(device.createElement());
  return pipeline.chain(microphone, { caps: "audio/x-raw" }, "queue", "decodebin").last;
}

async function findAndConnect(wanted: string, viewer: Viewer, site: Site): Promise<Element> {
  const devices = await findDevices({ class: "Source" });
  try {
    site.signal.throwIfAborted();
    const device = devices.find((each) => answersTo(describeDevice(each), wanted));
    if (device) return connect(device, viewer, site);
    const others = devices.map(({ name }) => `"${name}"`).join(", ") || "none";
    throw new Fault("unavailable", `no camera or microphone is called "${wanted}" (connected: ${others})`, "device");
  } finally {
    for (const device of devices) device.release();
  }
}

/** A device that is not there may yet be plugged in, so it is waited for like a remote end. */
export function openDevice({ device, zoom }: DeviceSource, context: SourceContext): Promise<OpenSource> {
  const { canvas, rate, feed } = context;
  const wish = {
    width: Math.ceil(canvas.width * zoom),
    height: Math.ceil(canvas.height * zoom),
    fps: framesPerSecond(rate),
  };
  const build = (site: Site): Promise<Element> => findAndConnect(device, { wish, feed }, site);
  return new Player(
    { name: device, pacing: "live", delay: DELAY, streamsAtOnce: true, zoom, build },
    {},
    context,
  ).open();
}
