import koffi from "koffi";
import { Fault } from "../base/fault.ts";
import { Bus } from "./bus.ts";
import { type Caps, MiniObject, readAllCaps } from "./caps.ts";
import { Element, type Pad } from "./element.ts";
import { core, inBackground, type Pointer, takeString } from "./library.ts";
import { GObject, owned } from "./object.ts";
import type { Fields } from "./value.ts";

const newMonitor = core("void *gst_device_monitor_new()");
const addFilter = core("uint gst_device_monitor_add_filter(void *, const char *, void *)");
const monitorBus = core("void *gst_device_monitor_get_bus(void *)");
const startMonitor = core("int gst_device_monitor_start(void *)");
const stopMonitor = core("void gst_device_monitor_stop(void *)");
const monitorDevices = core("void *gst_device_monitor_get_devices(void *)");
const deviceCaps = core("void *gst_device_get_caps(void *)");
const createElement = core("void *gst_device_create_element(void *, const char *)");
const capsFromString = core("void *gst_caps_from_string(const char *)");
const capsToString = core("void *gst_caps_to_string(void *)");
const queryCaps = core("void *gst_pad_query_caps(void *, void *)");
const canIntersect = core("int gst_caps_can_intersect(void *, void *)");
const freeList = core("void g_list_free(void *)");

const GList = koffi.struct({ data: "void *", next: "void *" });

/** A camera, microphone, screen or loudspeaker. */
export interface FoundDevice {
  name: string;
  /** Such as `Video/Source`. */
  class: string;
  /** What a sound server calls it. */
  internalName?: string;
  properties: Fields;
  capsText: string;
  /** Each format that it offers. A field with a choice of values is text, such as `{ 30/1, 15/1 }`. */
  formats: Caps[];
  /** An element, in no bin yet, that is set to use this device. */
  createElement(): Element;
  release(): void;
}

/** Asks an open device through its element's pad. */
export async function offeredCaps(pad: Pad): Promise<Pick<FoundDevice, "capsText" | "formats">> {
  const caps = new MiniObject(await inBackground<Pointer>(queryCaps, pad.pointer, null));
  const offer = { capsText: takeString(capsToString(caps.pointer)) ?? "", formats: readAllCaps(caps.pointer) };
  caps.release();
  return offer;
}

/** A device as one of GStreamer's providers has found it. */
class GstDevice extends GObject implements FoundDevice {
  get name(): string {
    return this.get("display-name");
  }

  get class(): string {
    return this.get("device-class");
  }

  get internalName(): string | undefined {
    return (this.has("internal-name") && this.get<string | null>("internal-name")) || undefined;
  }

  get properties(): Fields {
    return this.get<Fields | null>("properties") ?? {};
  }

  get capsText(): string {
    return this.get<string | null>("caps") ?? "";
  }

  get formats(): Caps[] {
    const pointer: Pointer | null = deviceCaps(this.pointer);
    const formats = readAllCaps(pointer);
    if (pointer) new MiniObject(pointer).release();
    return formats;
  }

  createElement(): Element {
    const pointer: Pointer | null = createElement(this.pointer, null);
    if (!pointer) throw new Fault("unavailable", `${this.name} cannot be opened`);
    return new Element(owned(pointer));
  }
}

export interface DeviceFilter {
  /** Such as `Video/Source`, or only `Audio`. */
  class?: string;
  caps?: string;
}

export function matches(device: FoundDevice, { class: kind = "", caps }: DeviceFilter): boolean {
  if (!kind.split("/").every((part) => device.class.includes(part))) return false;
  if (!caps) return true;
  const both = [capsOf(caps), capsOf(device.capsText || "EMPTY")];
  const fits = canIntersect(...both.map(({ pointer }) => pointer)) !== 0;
  for (const each of both) each.release();
  return fits;
}

/** Throws unless the filter can be read. */
export function checkFilter({ caps }: DeviceFilter): void {
  if (caps) capsOf(caps).release();
}

function capsOf(text: string): MiniObject {
  const pointer: Pointer | null = capsFromString(text);
  if (!pointer) throw new Fault("invalid", `"${text}" is not caps, such as video/x-raw,width=1280`, "caps");
  return new MiniObject(pointer);
}

/**
 * GStreamer's `GstDeviceMonitor`. A process can have only one: in 1.22 and 1.26 a second takes the providers' messages
 * from the first. Providers talk to drivers and daemons, so calls run off this thread, and in turn.
 */
export class DeviceMonitor extends GObject {
  private static only: DeviceMonitor | undefined;
  private bus: Bus | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();

  static get shared(): DeviceMonitor {
    DeviceMonitor.only ??= new DeviceMonitor();
    return DeviceMonitor.only;
  }

  private constructor() {
    super(newMonitor());
    for (const kind of ["Source", "Audio/Sink"]) addFilter(this.pointer, kind, null);
  }

  /** The caller releases them. */
  async devices(): Promise<FoundDevice[]> {
    const list = await this.inTurn<Pointer | null>(monitorDevices);
    const devices: GstDevice[] = [];
    for (let item = list; item; item = koffi.decode(item, GList).next) {
      devices.push(new GstDevice(koffi.decode(item, GList).data));
    }
    freeList(list);
    return devices;
  }

  /** Starts the providers, or starts them anew. `onChange` hears whenever a device comes or goes, until `stop`. */
  async restart(onChange: () => void): Promise<void> {
    this.stop();
    this.bus = new Bus(monitorBus(this.pointer), ({ fields }) => {
      for (const field of Object.values(fields)) if (field instanceof GObject) field.release();
      onChange();
    });
    await this.inTurn(startMonitor);
  }

  stop(): void {
    if (!this.bus) return;
    this.bus.release();
    this.bus = undefined;
    void this.inTurn(stopMonitor);
  }

  private inTurn<T>(fn: typeof startMonitor): Promise<T> {
    const call = this.lastCall.then(() => inBackground<T>(fn, this.pointer));
    this.lastCall = call;
    return call;
  }
}
