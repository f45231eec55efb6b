import { deferred } from "../../base/deferred.ts";
import { messageOf } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import type { Connector, DrmDevice, Mode } from "../../gst/drm.ts";
import { Uevents } from "../../gst/kernel.ts";
import { type Card, closeDevice, holdCard, listCards } from "./card.ts";
import { chooseMode, nameOfMode } from "./mode.ts";
import { type Display, NoScreen, ON_TIME, type Plug, type Screen, type Wish } from "./screen.ts";

const CHECK_SECONDS = 1;
const LINK_BAD = 1;

interface Port {
  card: Card;
  plug: Plug;
  connector: Connector;
}

interface Lease extends Port {
  device: DrmDevice;
  crtc: number;
}

async function portsOf(number: number, card: Card, named: string | undefined): Promise<Port[]> {
  const ports: Port[] = [];
  for (const id of await card.master.connectorIds()) {
    const known = await card.master.connector(id, { probe: false });
    const probe = !named || known?.name.toLowerCase() === named.toLowerCase();
    const connector = probe ? await card.master.connector(id, { probe }) : known;
    if (connector) ports.push({ card, plug: { card: number, connector: id }, connector });
  }
  return ports;
}

async function leaseOne(ports: Port[], named: string | undefined, troubles: string[]): Promise<Lease> {
  const names = (some: Port[]): string => some.map(({ connector }) => connector.name).join(", ");
  const wanted = ports.filter(({ connector }) => !named || connector.name.toLowerCase() === named.toLowerCase());
  const [sure, unsure] = [true, undefined].map((state) =>
    wanted.filter(({ connector }) => connector.connected === state && connector.modes.length > 0),
  );
  const plugged = [...(sure ?? []), ...(unsure ?? [])];
  for (const port of plugged) {
    for (const crtc of await port.card.master.crtcsFor(port.connector)) {
      const device = await port.card.master.lease(port.connector.id, crtc);
      if (device) return { ...port, device, crtc };
    }
  }
  const why = (reason: string | false): string => [reason, ...troubles].filter(Boolean).join("; ");
  if (plugged.length > 0) throw new Error(why(`another output has ${names(plugged)}, or the card can drive no more`));
  const plugs = wanted.map(({ plug }) => plug);
  if (wanted.length > 0) throw new NoScreen(why(`no screen is connected to ${names(wanted)}`), plugs);
  const unknown = ports.length > 0 && `no connector is called ${named} (there are ${names(ports)})`;
  throw new Error(why(unknown) || "there is no graphics card with a connector in /dev/dri");
}

/** Takes the named connector, or else the first with a screen that no other output has. */
async function findScreen(named: string | undefined): Promise<Lease> {
  const [cards, ports, troubles]: [Card[], Port[], string[]] = [[], [], []];
  let lease: Lease | undefined;
  try {
    for (const number of listCards()) {
      const card = await holdCard(number).catch((error) => void troubles.push(messageOf(error)));
      if (!card) continue;
      cards.push(card);
      ports.push(...(await portsOf(number, card, named)));
    }
    lease = await leaseOne(ports, named, troubles);
    return lease;
  } finally {
    for (const card of cards) if (card !== lease?.card) card.release();
  }
}

/** Resolves with the reason when the screen needs its mode set anew, or with none when `signal` aborts. */
async function watch(
  { device, connector: { id, name } }: Lease,
  stillSuits: (modes: Mode[]) => boolean,
  signal: AbortSignal,
): Promise<string | undefined> {
  const uevents = new Uevents("drm");
  try {
    for (; !signal.aborted; await sleep(CHECK_SECONDS, signal)) {
      // Some drivers only announce a change, and learn what it was when they are asked to probe.
      const probe = uevents.take();
      const now = await device.connector(id, { probe });
      if (!now || now.connected === false) return `${name} was unplugged`;
      if (probe && !stillSuits(now.modes)) return `${name} has another screen now`;
      if (probe && (await device.property(id, "link-status"))?.value === LINK_BAD) return `${name} lost its link`;
    }
    return undefined;
  } finally {
    uevents.close();
  }
}

/**
 * A screen with no desktop. kmssink knows only some drivers, and takes the first mode of the picture's size whatever
 * its rate, so it is handed a connector that runs already.
 */
export async function openKms(output: Display, wish: Wish): Promise<Screen> {
  const lease = await findScreen(output.connector);
  const { card, plug, connector, device, crtc } = lease;
  const closing = new AbortController();
  const lost = deferred<string>();
  let watching: Promise<unknown> | undefined;
  const close = async (): Promise<void> => {
    closing.abort();
    await watching;
    await closeDevice(device).finally(card.release);
  };

  const choose = (modes: Mode[]): Mode | undefined => chooseMode(modes, wish, output.mode);
  const mode = choose(connector.modes);
  if (!mode) {
    await close();
    const offered = new Set(connector.modes.filter(({ interlaced }) => !interlaced).map(nameOfMode));
    throw new Error(`${connector.name} has no mode ${output.mode ?? "to use"} (it has ${[...offered].join(", ")})`);
  }
  const { width, height } = mode;
  return {
    plug,
    size: { width, height },
    status: { connector: connector.name, mode: nameOfMode(mode) },
    lost: lost.promise,
    async wake(pipeline) {
      const plane = (await device.setMode(connector.id, crtc, mode)) && (await device.primaryPlane());
      if (!plane) throw new Error(`the driver refused ${nameOfMode(mode)} on ${connector.name}`);
      await device.setPower(connector.id, "on");
      const stillSuits = (modes: Mode[]): boolean => choose(modes)?.timings.equals(mode.timings) ?? false;
      watching = watch(lease, stillSuits, closing.signal).then((reason) => reason && lost.resolve(reason));
      const place = { fd: device.descriptor, "connector-id": connector.id, "plane-id": plane, "can-scale": false };
      return {
        // RGB is what every plane shows, and alike. kmssink insists on the shape of pixel that the screen's size implies.
        convert: [
          ["videoconvertscale", { "add-borders": false }],
          { caps: `video/x-raw,format=BGRx,width=${width},height=${height}` },
        ],
        // Setting a plane waits for the blanking on atomic drivers, and a second wait would halve the frame rate.
        sink: pipeline.make("kmssink", { ...ON_TIME, ...place, "skip-vsync": true }),
      };
    },
    async sleep() {
      if (await device.setPower(connector.id, "off")) return true;
      await device.setMode(connector.id, crtc, mode);
      return false;
    },
    close,
  };
}
