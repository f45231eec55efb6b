import { once } from "node:events";
import { close, open, readdirSync, statSync } from "node:fs";
import { connect, createServer, type Server } from "node:net";
import { promisify } from "node:util";
import { DrmDevice } from "../../gst/drm.ts";
import { isOwnUser, receiveDescriptor, sendDescriptor } from "../../gst/kernel.ts";

const FOLDER = "/dev/dri";
/** More channels than a card has connectors. */
const LENDERS = Array.from({ length: 16 }, (_, index) => index);
const BORROW_WITHIN = 5;
/** An edit restarts an output, and the console would take the screen in between if the card were let go. */
const LINGER_MS = 3000;

export const closeDevice = ({ descriptor }: DrmDevice): Promise<void> => promisify(close)(descriptor);

/** The numbers of the graphics cards. */
export function listCards(): number[] {
  try {
    const numbers = readdirSync(FOLDER).flatMap((name) => /^card(\d+)$/.exec(name)?.[1] ?? []);
    return numbers.map(Number).sort((a, b) => a - b);
  } catch {
    return [];
  }
}

async function borrow(name: string): Promise<DrmDevice | undefined> {
  for (const lender of LENDERS) {
    const socket = connect(`${name}-${lender}`).pause();
    const isThere = await once(socket, "connect").catch(() => false);
    const descriptor = isThere && isOwnUser(socket) ? await receiveDescriptor(socket, BORROW_WITHIN) : undefined;
    socket.destroy();
    if (descriptor !== undefined) return new DrmDevice(descriptor);
  }
  return undefined;
}

async function lend({ descriptor }: DrmDevice, name: string): Promise<Server | undefined> {
  for (const lender of LENDERS) {
    const server = createServer((socket) => {
      if (isOwnUser(socket)) sendDescriptor(socket, descriptor);
      socket.destroy();
    });
    if (await once(server.listen(`${name}-${lender}`), "listening").catch(() => false)) return server.unref();
  }
  return undefined;
}

/**
 * Linux gives a card to one open file at a time, yet each channel is a process of its own. So the first opens it, and
 * each that holds it hands that same file to the next. They then lease a connector each.
 */
async function takeCard(path: string, name: string): Promise<{ master: DrmDevice; lender?: Server }> {
  const opened = new DrmDevice(
    await promisify(open)(path, "r+").catch(({ code, message }) => {
      throw new Error(code === "EACCES" ? `this user may not open ${path}: add it to the video group` : message);
    }),
  );
  const master = opened.isMaster ? opened : await closeDevice(opened).then(() => borrow(name));
  if (!master) throw new Error(`another program, such as a desktop, has ${path}`);
  return { master, lender: await lend(master, name) };
}

const held = new Map<string, { taking: ReturnType<typeof takeCard>; users: number }>();

export interface Card {
  master: DrmDevice;
  release(): void;
}

export async function holdCard(number: number): Promise<Card> {
  const path = `${FOLDER}/card${number}`;
  // The number may pass to another card, as when the real driver replaces the firmware's picture.
  const name = `\0webkeyer-${process.geteuid?.()}-card${number}-${statSync(path).ino}`;
  const card = held.get(name) ?? { taking: takeCard(path, name), users: 0 };
  held.set(name, card);
  card.users++;
  const { master, lender } = await card.taking.catch((error) => {
    held.delete(name);
    throw error;
  });
  const letGo = (): void => {
    if (--card.users > 0) return;
    held.delete(name);
    lender?.close();
    void closeDevice(master);
  };
  return { master, release: () => void setTimeout(letGo, LINGER_MS).unref() };
}
