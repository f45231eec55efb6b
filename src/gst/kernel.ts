import { closeSync } from "node:fs";
import type { Socket } from "node:net";
import koffi from "koffi";
import { core, inBackground } from "./library.ts";

const Vector = koffi.struct({ base: "void *", length: "size_t" });
koffi.struct("SocketMessage", {
  name: "void *",
  nameLength: "uint",
  vector: koffi.pointer(Vector),
  vectors: "size_t",
  control: "void *",
  controlLength: "size_t",
  flags: "int",
});

const ioctl = core("int ioctl(int, unsigned long, void *)");
const newSocket = core("int socket(int, int, int)");
const bind = core("int bind(int, void *, uint)");
const receive = core("long recv(int, void *, size_t, int)");
const poll = core("int poll(void *, unsigned long, int)");
const socketOption = core("int getsockopt(int, int, int, void *, void *)");
const sendMessage = core("long sendmsg(int, SocketMessage *, int)");
const receiveMessage = core("long recvmsg(int, SocketMessage *, int)");

const [SOL_SOCKET, SCM_RIGHTS, SO_PEERCRED, POLLIN] = [1, 1, 17, 1];
const [MSG_NOSIGNAL, MSG_CMSG_CLOEXEC] = [0x4000, 0x40000000];
const [AF_NETLINK, NETLINK_KOBJECT_UEVENT, QUIET_DATAGRAMS] = [16, 15, 2 | 0o4000 | 0o2000000];
const DIRECTIONS = { read: 2, both: 3 };

/** A driver's request, named as in the kernel's headers. It may block, so it runs off this thread. */
export async function askDriver(
  descriptor: number,
  [direction, family, number]: [keyof typeof DIRECTIONS, string, number],
  data: Buffer,
): Promise<boolean> {
  const request = DIRECTIONS[direction] * 2 ** 30 + (data.length << 16) + (family.charCodeAt(0) << 8) + number;
  return (await inBackground<number>(ioctl, descriptor, request, data)) === 0;
}

function descriptorOf(socket: Socket): number {
  return (socket as Socket & { _handle?: { fd: number } })._handle?.fd ?? -1;
}

/** Whether the other end of a Unix socket runs as this user. */
export function isOwnUser(socket: Socket): boolean {
  const credentials = new Uint32Array(3);
  const failed = socketOption(descriptorOf(socket), SOL_SOCKET, SO_PEERCRED, credentials, Uint32Array.of(12));
  return !failed && credentials[1] === process.geteuid?.();
}

/** One byte with one descriptor, which is the fifth word of `control`. */
function carrying(descriptor: number): Record<string, unknown> & { control: Int32Array } {
  const control = Int32Array.of(20, 0, SOL_SOCKET, SCM_RIGHTS, descriptor, 0);
  const vector = { base: Buffer.alloc(1), length: 1 };
  return { name: null, nameLength: 0, vector, vectors: 1, control, controlLength: control.byteLength, flags: 0 };
}

/** Gives an open file to the other end, which Node can do only for sockets. */
export function sendDescriptor(socket: Socket, descriptor: number): void {
  sendMessage(descriptorOf(socket), carrying(descriptor), MSG_NOSIGNAL);
}

/** The socket must have been paused from the start: Node's own reading would drop the descriptor. */
export async function receiveDescriptor(socket: Socket, seconds: number): Promise<number | undefined> {
  await inBackground(poll, Int32Array.of(descriptorOf(socket), POLLIN), 1, seconds * 1000);
  const message = carrying(-1);
  receiveMessage(descriptorOf(socket), message, MSG_CMSG_CLOEXEC);
  const descriptor = message.control[4] ?? -1;
  return descriptor < 0 ? undefined : descriptor;
}

/** The kernel's announcements about one subsystem's devices. They need no udev. */
export class Uevents {
  private readonly socket: number = newSocket(AF_NETLINK, QUIET_DATAGRAMS, NETLINK_KOBJECT_UEVENT);
  private readonly message = Buffer.alloc(2048);

  constructor(private readonly subsystem: string) {
    bind(this.socket, Uint32Array.of(AF_NETLINK, 0, 1), 12);
  }

  /** Whether there was one since the last call. */
  take(): boolean {
    for (let heard = false; ; ) {
      const length = Number(receive(this.socket, this.message, this.message.length, 0));
      if (length <= 0) return heard;
      heard ||= this.message.subarray(0, length).includes(`\0SUBSYSTEM=${this.subsystem}\0`);
    }
  }

  close(): void {
    if (this.socket >= 0) closeSync(this.socket);
  }
}
