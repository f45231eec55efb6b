import koffi from "koffi";
import { Fault } from "../base/fault.ts";
import { Bus } from "./bus.ts";
import { type Caps, MiniObject, readAllCaps } from "./caps.ts";
import { Element } from "./element.ts";
import { core, inBackground, type Pointer } from "./library.ts";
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
const freeList = core("void g_list_free(void *)");

const GList = koffi.struct({ data: "void *", next: "void *" });

/** A camera, microphone, screen or loudspeaker, as one of GStreamer's providers has found it. */
export class GstDevice extends GObject {
  get name(): string {
    return this.get("display-name");
  }

  /** Such as `Video/Source`. */
  get class(): string {
    return this.get("device-class");
  }

  get properties(): Fields {
    return this.get<Fields | null>("properties") ?? {};
  }

  get capsText(): string {
    return this.get<string | null>("caps") ?? "";
  }

  /** Each format that it offers. A field with a choice of values is text, such as `{ 30/1, 15/1 }`. */
  get formats(): Caps[] {
    const pointer: Pointer | null = deviceCaps(this.pointer);
    const formats = readAllCaps(pointer);
    if (pointer) new MiniObject(pointer).release();
    return formats;
  }

  /** An element, in no bin yet, that is set to use this device. */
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

/** GStreamer's `GstDeviceMonitor`. Providers talk to drivers and daemons, so every call runs off this thread. */
export class DeviceMonitor extends GObject {
  private bus: Bus | undefined;
  private readonly hasProviders: boolean;

  constructor(filter: DeviceFilter = {}) {
    const caps: Pointer | null = filter.caps ? capsFromString(filter.caps) : null;
    if (filter.caps && !caps)
      throw new Fault("invalid", `"${filter.caps}" is not caps, such as video/x-raw,width=1280`, "caps");
    super(newMonitor());
    this.hasProviders = addFilter(this.pointer, filter.class || null, caps) !== 0;
    if (caps) new MiniObject(caps).release();
  }

  /** The caller releases them. */
  async devices(): Promise<GstDevice[]> {
    const list = this.hasProviders ? await inBackground<Pointer | null>(monitorDevices, this.pointer) : null;
    const devices: GstDevice[] = [];
    for (let item = list; item; item = koffi.decode(item, GList).next)
      devices.push(new GstDevice(koffi.decode(item, GList).data));
    freeList(list);
    return devices;
  }

  /** Calls `onChange` whenever a device comes or goes, until `close`. */
  async start(onChange: () => void): Promise<void> {
    if (!this.hasProviders || !(await inBackground(startMonitor, this.pointer))) return;
    this.bus = new Bus(monitorBus(this.pointer), ({ fields }) => {
      for (const field of Object.values(fields)) if (field instanceof GObject) field.release();
      onChange();
    });
  }

  /** No other call may be under way. */
  async close(): Promise<void> {
    this.bus?.release();
    if (this.bus) await inBackground(stopMonitor, this.pointer);
    this.release();
  }
}
