import { open, readdir } from "node:fs/promises";
import { askDriver } from "../../gst/kernel.ts";
import type { Plug } from "./screen.ts";

const [TV, UNREGISTERED, EVERYONE] = [0, 15, 15];
const NO_ADDRESS = 0xffff;
const [IMAGE_VIEW_ON, STANDBY, ACTIVE_SOURCE] = [0x04, 0x36, 0x82];
const ACKNOWLEDGED = 1;

/** The `cec_log_addrs` of one playback device of CEC 1.4, with no vendor. */
function playbackDevice(): Buffer {
  const addresses = Buffer.alloc(92);
  addresses.set([5, 1, 0xff, 0xff, 0xff, 0xff], 6);
  addresses.write("Webkeyer", 16);
  addresses.set([4, 0, 0, 0, 3, 0, 0, 0, 0x10], 31);
  return addresses;
}

/** An adapter that does not say which connector is its own, as one on USB, is taken to be any screen's. */
async function serves(adapter: number, plugs: Plug[] | undefined): Promise<boolean> {
  const info = Buffer.alloc(68);
  if (!plugs || !(await askDriver(adapter, ["read", "a", 10], info)) || info.readUInt32LE(0) === 0) return true;
  return plugs.some(({ card, connector }) => card === info.readUInt32LE(4) && connector === info.readUInt32LE(8));
}

async function logicalAddress(adapter: number): Promise<number> {
  let addresses: Buffer = Buffer.alloc(92);
  await askDriver(adapter, ["read", "a", 3], addresses);
  if (addresses[7] === 0) {
    addresses = playbackDevice();
    await askDriver(adapter, ["both", "a", 4], addresses);
  }
  return addresses.readUInt16LE(4) === 0 ? UNREGISTERED : addresses.readUInt8(0);
}

async function command(adapter: number, power: "on" | "off"): Promise<boolean> {
  const place = Buffer.alloc(2);
  // An adapter at the root of the tree is on an input, as a capture card's is.
  if (!(await askDriver(adapter, ["read", "a", 1], place)) || place.readUInt16LE() === 0) return false;
  const from = await logicalAddress(adapter);
  const send = async (to: number, ...content: number[]): Promise<boolean> => {
    const message = Buffer.alloc(56);
    message.writeUInt32LE(1 + content.length, 16);
    message.set([(from << 4) | to, ...content], 32);
    return (await askDriver(adapter, ["both", "a", 5], message)) && (message.readUInt8(50) & ACKNOWLEDGED) !== 0;
  };
  const answered = await send(TV, power === "on" ? IMAGE_VIEW_ON : STANDBY);
  if (power === "on" && place.readUInt16LE() !== NO_ADDRESS) await send(EVERYONE, ACTIVE_SOURCE, ...place.reverse());
  return answered;
}

/** Wakes the television on these connectors and has it show this input, or puts it in standby. Says whether one answered. */
export async function switchTelevision(power: "on" | "off", plugs?: Plug[]): Promise<boolean> {
  const names = (await readdir("/dev")).filter((name) => /^cec\d+$/.test(name));
  const answers = names.map(async (name) => {
    const file = await open(`/dev/${name}`, "r+");
    try {
      return (await serves(file.fd, plugs)) && (await command(file.fd, power));
    } finally {
      await file.close();
    }
  });
  return (await Promise.all(answers.map((answer) => answer.catch(() => false)))).includes(true);
}
