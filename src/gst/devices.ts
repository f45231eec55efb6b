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
const hasClasses = core("int gst_device_has_classes(void *, const char *)");
const canIntersect = core("int gst_caps_can_intersect(void *, void *)");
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

function matches(device: GstDevice, kind: string | undefined, wanted: MiniObject | undefined): boolean {
  if (kind && !hasClasses(device.pointer, kind)) return false;
  if (!wanted) return true;
  const offered = new MiniObject(deviceCaps(device.pointer));
  const fits = canIntersect(offered.pointer, wanted.pointer) !== 0;
  offered.release();
  return fits;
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
  async devices(filter: DeviceFilter = {}): Promise<GstDevice[]> {
    const caps = filter.caps ? capsOf(filter.caps) : undefined;
    const list = await this.inTurn<Pointer | null>(monitorDevices);
    const devices: GstDevice[] = [];
    for (let item = list; item; item = koffi.decode(item, GList).next) {
      const device = new GstDevice(koffi.decode(item, GList).data);
      if (matches(device, filter.class, caps)) devices.push(device);
      else device.release();
    }
    freeList(list);
    caps?.release();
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
