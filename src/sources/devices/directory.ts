import { type FSWatcher, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { checkFilter, type DeviceFilter, DeviceMonitor, type FoundDevice, matches } from "../../gst/devices.ts";
import type { Device, Happening } from "../../scene/event.ts";
import { findBareCameras, lacksUdev, watchBareCameras } from "./bare-cameras.ts";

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

function idOf(device: FoundDevice): string {
  const { properties } = device;
  const path = properties["api.v4l2.path"] ?? properties["device.path"];
  if (typeof path === "string" && path.startsWith("/dev/")) return lastingPath(path);
  return String(device.internalName ?? properties["node.name"] ?? device.name);
}

export function describeDevice(device: FoundDevice): Device {
  return {
    id: idOf(device),
    name: device.name,
    class: device.class,
    caps: device.capsText,
    properties: device.properties,
  };
}

/** The caller releases them. */
export async function findDevices(filter: DeviceFilter): Promise<FoundDevice[]> {
  checkFilter(filter);
  const bare = lacksUdev() ? await findBareCameras() : [];
  const provided = await DeviceMonitor.shared.devices();
  const isTwice = (device: FoundDevice): boolean => !bare.includes(device) && bare.map(idOf).includes(idOf(device));
  return [...bare, ...provided].filter((device) => {
    const isWanted = !isTwice(device) && matches(device, filter);
    if (!isWanted) device.release();
    return isWanted;
  });
}

export async function listDevices(filter: DeviceFilter = {}): Promise<Device[]> {
  const devices = await findDevices(filter);
  const described = devices.map(describeDevice);
  for (const device of devices) device.release();
  return described;
}

const followers = new Set<(devices: Device[]) => void>();
let renewal: NodeJS.Timeout | undefined;
let nodes: FSWatcher | undefined;

async function tellFollowers(): Promise<void> {
  const devices = await listDevices();
  for (const follower of followers) follower(devices);
}

function renew(): Promise<void> {
  return DeviceMonitor.shared.restart(tellFollowers).then(tellFollowers);
}

/** Gives the list of devices now and whenever it may have changed, until `signal` aborts. */
export function followDevices(onList: (devices: Device[]) => void, signal?: AbortSignal): Promise<void> {
  followers.add(onList);
  signal?.addEventListener("abort", () => {
    followers.delete(onList);
    if (followers.size > 0) return;
    clearInterval(renewal);
    nodes?.close();
    DeviceMonitor.shared.stop();
  });
  if (followers.size > 1) return tellFollowers();
  renewal = setInterval(renew, RENEW_SECONDS * 1000);
  nodes = lacksUdev() ? watchBareCameras(tellFollowers) : undefined;
  return renew();
}

/** Reports each device that comes or goes from now on. Resolves once it knows what is there. */
export function watchDevices(report: (event: Happening<"device.added" | "device.removed">) => void): Promise<void> {
  const missingFrom = (others: Device[]) => (device: Device) =>
    !others.some(({ id, class: kind }) => id === device.id && kind === device.class);
  let known: Device[] | undefined;
  return followDevices((devices) => {
    for (const data of known?.filter(missingFrom(devices)) ?? []) report({ type: "device.removed", data });
    for (const data of devices.filter(missingFrom(known ?? devices))) report({ type: "device.added", data });
    known = devices;
  });
}
