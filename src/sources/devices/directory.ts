import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { sleep } from "../../base/time.ts";
import { type DeviceFilter, DeviceMonitor, type GstDevice } from "../../gst/devices.ts";
import type { Device, Happening } from "../../scene/event.ts";

const CAMERA_LINKS = "/dev/v4l/by-id";
/** A provider whose daemon was down, or has restarted, finds it again only when it is started anew. */
const RENEW_SECONDS = 30;

/** A camera that is plugged in again may get another number, but udev's link to it keeps its name. */
function lastingPath(path: string): string {
  try {
    const links = readdirSync(CAMERA_LINKS).map((name) => join(CAMERA_LINKS, name));
    return links.find((link) => realpathSync(link) === path) ?? path;
  } catch {
    return path;
  }
}

function idOf(device: GstDevice): string {
  const { properties } = device;
  const path = properties["api.v4l2.path"] ?? properties["device.path"];
  if (typeof path === "string" && path.startsWith("/dev/")) return lastingPath(path);
  const internal = device.has("internal-name") ? device.get<string | null>("internal-name") : undefined;
  return String(internal ?? properties["node.name"] ?? device.name);
}

export function describeDevice(device: GstDevice): Device {
  return {
    id: idOf(device),
    name: device.name,
    class: device.class,
    caps: device.capsText,
    properties: device.properties,
  };
}

async function describeAll(monitor: DeviceMonitor): Promise<Device[]> {
  const devices = await monitor.devices();
  const described = devices.map(describeDevice);
  for (const device of devices) device.release();
  return described;
}

export async function listDevices(filter: DeviceFilter = {}): Promise<Device[]> {
  const monitor = new DeviceMonitor(filter);
  return describeAll(monitor).finally(() => monitor.close());
}

/** Gives the list of devices now and whenever it may have changed, until `signal` aborts. */
export async function followDevices(
  filter: DeviceFilter,
  onList: (devices: Device[]) => void,
  signal?: AbortSignal,
): Promise<void> {
  while (!signal?.aborted) {
    const monitor = new DeviceMonitor(filter);
    let work: Promise<void> = Promise.resolve();
    let over = false;
    const look = (): void => {
      if (!over) work = work.then(async () => onList(await describeAll(monitor)));
    };
    await monitor.start(look);
    look();
    await sleep(RENEW_SECONDS, signal);
    over = true;
    await work;
    await monitor.close();
  }
}

/** Reports each device that comes or goes from now on. Resolves once it knows what is there. */
export function watchDevices(report: (event: Happening<"device.added" | "device.removed">) => void): Promise<void> {
  const missingFrom = (others: Device[]) => (device: Device) =>
    !others.some(({ id, class: kind }) => id === device.id && kind === device.class);
  let known: Device[] | undefined;
  return new Promise((resolve, reject) => {
    followDevices({}, (devices) => {
      for (const data of known?.filter(missingFrom(devices)) ?? []) report({ type: "device.removed", data });
      for (const data of devices.filter(missingFrom(known ?? devices))) report({ type: "device.added", data });
      known = devices;
      resolve();
    }).catch(reject);
  });
}
