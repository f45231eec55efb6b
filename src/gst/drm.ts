import koffi from "koffi";
import { askDriver } from "./kernel.ts";
import { inBackground, library, type Pointer } from "./library.ts";

const drm = library("libdrm.so.2");
const isMaster = drm("int drmIsMaster(int)");
const setClientCap = drm("int drmSetClientCap(int, uint64, uint64)");
const createLease = drm("int drmModeCreateLease(int, uint32 *, int, int, uint32 *)");
const addFramebuffer = drm("int drmModeAddFB(int, uint32, uint32, uint8, uint8, uint32, uint32, uint32 *)");
const setCrtc = drm("int drmModeSetCrtc(int, uint32, uint32, uint32, uint32, uint32 *, int, void *)");
const setConnectorProperty = drm("int drmModeConnectorSetProperty(int, uint32, uint32, uint64)");
const connectorTypeName = drm("const char *drmModeGetConnectorTypeName(uint32)");

const UNIVERSAL_PLANES = 2;
const O_CLOEXEC = 0o2000000;
const PRIMARY_PLANE = 1;
const CONNECTIONS = { connected: 1, disconnected: 2 };
const DPMS = { on: 0, off: 3 };
const MODE = { bytes: 68, interlaced: 1 << 4, preferred: 1 << 3 };

/** `use` reads the answer before it is freed. */
type Getter<Fields> = <T>(card: number, id: number, use: (fields: Fields) => T) => Promise<T | undefined>;

/** Declares one of libdrm's getters, with the start of the structure that it gives. Some ignore their last arguments. */
function getter<Fields>(name: string, freer: string, members: Record<keyof Fields, string>): Getter<Fields> {
  const get = drm(`void *drmMode${name}(int, uint32, uint32)`);
  const free = drm(`void drmMode${freer}(void *)`);
  const type = koffi.struct(members);
  return async (card, id, use) => {
    const pointer = await inBackground<Pointer | null>(get, card, id, 0);
    if (!pointer) return undefined;
    const result = use(koffi.decode(pointer, type));
    free(pointer);
    return result;
  };
}

type Numbers<Names extends string> = Record<Names, number>;
type Lists<Names extends string> = Record<Names, Pointer> & Numbers<`${Names}Count`>;
const list = <Name extends string>(name: Name) =>
  ({ [`${name}Count`]: "uint32", [name]: "void *" }) as Record<Name | `${Name}Count`, string>;
const numbers = <Name extends string>(...names: Name[]) =>
  Object.fromEntries(names.map((name) => [name, "uint32"])) as Record<Name, string>;
const idsAt = (pointer: Pointer, count: number): number[] =>
  count > 0 ? Array.from(koffi.decode(pointer, "uint32", count)) : [];

const resources = getter<Lists<"buffers" | "crtcs" | "connectors">>("GetResources", "FreeResources", {
  ...list("buffers"),
  ...list("crtcs"),
  ...list("connectors"),
});
const planes = getter<Lists<"planes">>("GetPlaneResources", "FreePlaneResources", list("planes"));
const ENCODER = numbers("id", "type", "crtc", "possibleCrtcs");
const encoder = getter<Numbers<keyof typeof ENCODER>>("GetEncoder", "FreeEncoder", ENCODER);
const properties = getter<Lists<"ids"> & { values: Pointer }>("ObjectGetProperties", "FreeObjectProperties", {
  ...list("ids"),
  values: "void *",
});
const property = getter<Numbers<"id" | "flags"> & { name: string }>("GetProperty", "FreeProperty", {
  ...numbers("id", "flags"),
  name: "char [32]",
});

type ConnectorFields = Numbers<"id" | "encoder" | "type" | "index" | "connection" | "width" | "height" | "subpixel"> &
  Lists<"modes" | "properties" | "encoders"> & { values: Pointer };
const CONNECTOR = {
  ...numbers("id", "encoder", "type", "index", "connection", "width", "height", "subpixel"),
  ...list("modes"),
  ...list("properties"),
  values: "void *",
  ...list("encoders"),
};
const probedConnector = getter<ConnectorFields>("GetConnector", "FreeConnector", CONNECTOR);
const knownConnector = getter<ConnectorFields>("GetConnectorCurrent", "FreeConnector", CONNECTOR);

export interface Mode {
  width: number;
  height: number;
  /** Hertz, from the pixel clock, so 59.94 and 60 differ. */
  refresh: number;
  interlaced: boolean;
  /** The screen's own. */
  preferred: boolean;
  timings: Buffer;
}

export interface Connector {
  id: number;
  /** As the kernel calls it, such as `HDMI-A-1`. */
  name: string;
  /** `undefined` where the port cannot tell, as a composite one. */
  connected: boolean | undefined;
  modes: Mode[];
  /** The one in use comes first. */
  encoders: number[];
}

function modeOf(timings: Buffer): Mode {
  const pixels = timings.readUInt16LE(10) * timings.readUInt16LE(20);
  return {
    width: timings.readUInt16LE(4),
    height: timings.readUInt16LE(14),
    refresh: (timings.readUInt32LE(0) * 1000) / pixels,
    interlaced: (timings.readUInt32LE(28) & MODE.interlaced) !== 0,
    preferred: (timings.readUInt32LE(32) & MODE.preferred) !== 0,
    timings,
  };
}

function connectorOf(fields: ConnectorFields): Connector {
  const { id, type, index, connection, modes, modesCount } = fields;
  const others = idsAt(fields.encoders, fields.encodersCount);
  return {
    id,
    name: `${connectorTypeName(type) ?? "Unknown"}-${index}`,
    connected: connection > CONNECTIONS.disconnected ? undefined : connection === CONNECTIONS.connected,
    modes: Array.from({ length: modesCount }, (_, n) =>
      modeOf(Buffer.from(koffi.decode(modes, n * MODE.bytes, "uint8", MODE.bytes))),
    ),
    encoders: fields.encoder ? [fields.encoder, ...others] : others,
  };
}

/** A graphics card's open file, or a lease of part of one. Most calls can wait for the screen, so they run off this thread. */
export class DrmDevice {
  constructor(readonly descriptor: number) {}

  /** Only one open file of a card may set what it shows. */
  get isMaster(): boolean {
    return isMaster(this.descriptor) !== 0;
  }

  async connectorIds(): Promise<number[]> {
    return (await resources(this.descriptor, 0, (all) => idsAt(all.connectors, all.connectorsCount))) ?? [];
  }

  /** To `probe` is to ask the screen, which can hold up the card's other screens for some frames. */
  connector(id: number, { probe }: { probe: boolean }): Promise<Connector | undefined> {
    return (probe ? probedConnector : knownConnector)(this.descriptor, id, connectorOf);
  }

  /** Those that can drive it, with the one that does first. */
  async crtcsFor({ encoders }: Connector): Promise<number[]> {
    const all = (await resources(this.descriptor, 0, ({ crtcs, crtcsCount }) => idsAt(crtcs, crtcsCount))) ?? [];
    const fitting = encoders.map((id) =>
      encoder(this.descriptor, id, ({ crtc, possibleCrtcs }) => [
        crtc,
        ...all.filter((_, index) => possibleCrtcs & (1 << index)),
      ]),
    );
    return [...new Set((await Promise.all(fitting)).flatMap((ids) => ids ?? []))].filter(Boolean);
  }

  /** A file of its own for the two, and the CRTC's planes. There is none while either is leased already. */
  async lease(connector: number, crtc: number): Promise<DrmDevice | undefined> {
    const objects = Uint32Array.of(connector, crtc);
    const lease = await inBackground<number>(createLease, this.descriptor, objects, 2, O_CLOEXEC, new Uint32Array(1));
    if (lease < 0) return undefined;
    setClientCap(lease, UNIVERSAL_PLANES, 1);
    return new DrmDevice(lease);
  }

  async primaryPlane(): Promise<number | undefined> {
    for (const id of (await planes(this.descriptor, 0, (all) => idsAt(all.planes, all.planesCount))) ?? []) {
      if ((await this.property(id, "type"))?.value === PRIMARY_PLANE) return id;
    }
    return undefined;
  }

  /** Starts the signal with a black picture, and says whether the driver agreed. */
  async setMode(connector: number, crtc: number, { width, height, timings }: Mode): Promise<boolean> {
    const dumb = Uint32Array.of(height, width, 32, 0, 0, 0, 0, 0);
    if (!(await askDriver(this.descriptor, ["both", "d", 0xb2], Buffer.from(dumb.buffer)))) return false;
    const black = new Uint32Array(1);
    if (addFramebuffer(this.descriptor, width, height, 24, 32, dumb[5], dumb[4], black) !== 0) return false;
    const connectors = Uint32Array.of(connector);
    return (await inBackground(setCrtc, this.descriptor, crtc, black[0], 0, 0, connectors, 1, timings)) === 0;
  }

  async setPower(connector: number, power: keyof typeof DPMS): Promise<boolean> {
    const dpms = await this.property(connector, "DPMS");
    return !!dpms && (await inBackground(setConnectorProperty, this.descriptor, connector, dpms.id, DPMS[power])) === 0;
  }

  async property(object: number, name: string): Promise<{ id: number; value: number } | undefined> {
    const all = await properties(this.descriptor, object, ({ ids, idsCount, values }) =>
      idsAt(ids, idsCount).map((id, n) => ({ id, value: Number(koffi.decode(values, n * 8, "uint64")) })),
    );
    for (const each of all ?? []) {
      if (await property(this.descriptor, each.id, (fields) => fields.name === name)) return each;
    }
    return undefined;
  }
}
