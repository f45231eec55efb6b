import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { resolve } from "node:path";
import { deferred } from "../../base/deferred.ts";

const [DISPLAY, REGISTRY] = [1, 2];

function encode(argument: number | string): Buffer {
  if (typeof argument === "number") return Buffer.from(Uint32Array.of(argument).buffer);
  const padded = Buffer.alloc((argument.length + 4) & ~3);
  padded.write(argument);
  return Buffer.concat([encode(argument.length + 1), padded]);
}

/** The little of Wayland's wire protocol that it takes to list a compositor's globals and to send them requests. */
export class WaylandConnection {
  /** The interface of each global, by its name. */
  readonly globals = new Map<number, string>();
  readonly closed: Promise<void>;
  onRemoval: (() => void) | undefined;
  private readonly listeners = new Map<number, (opcode: number, body: Buffer) => void>();
  private lastId = DISPLAY;
  private unread = Buffer.alloc(0);

  static async open(): Promise<WaylandConnection> {
    const path = resolve(process.env.XDG_RUNTIME_DIR ?? "/", process.env.WAYLAND_DISPLAY || "wayland-0");
    const socket = connect(path);
    await once(socket, "connect").catch(({ code }) => {
      throw new Error(code === "EACCES" ? `this user may not open ${path}` : `no compositor is running at ${path}`);
    });
    return new WaylandConnection(socket);
  }

  private constructor(private readonly socket: Socket) {
    this.closed = new Promise((done) => socket.on("error", () => {}).on("close", () => done()));
    socket.on("data", (data) => this.receive(data));
    const registry = this.newObject((opcode, body) => {
      const name = body.readUInt32LE(0);
      if (opcode === 0) this.globals.set(name, body.toString("latin1", 8, 7 + body.readUInt32LE(4)));
      else if (this.globals.delete(name)) this.onRemoval?.();
    });
    this.send(DISPLAY, 1, registry);
  }

  namesOf(wanted: string): number[] {
    return [...this.globals].filter(([, kind]) => kind === wanted).map(([name]) => name);
  }

  /** An id, which the next request must use. */
  newObject(listener?: (opcode: number, body: Buffer) => void): number {
    this.lastId++;
    if (listener) this.listeners.set(this.lastId, listener);
    return this.lastId;
  }

  bind(name: number): number {
    const id = this.newObject();
    this.send(REGISTRY, 0, name, this.globals.get(name) ?? "", 1, id);
    return id;
  }

  send(object: number, opcode: number, ...args: (number | string)[]): void {
    const body = Buffer.concat(args.map(encode));
    this.socket.write(Buffer.concat([encode(object), encode(((body.length + 8) << 16) | opcode), body]));
  }

  /** Resolves when the compositor has answered all that was sent, or has gone. */
  roundTrip(): Promise<void> {
    const done = deferred();
    const callback = this.newObject(() => done.resolve());
    this.send(DISPLAY, 0, callback);
    return Promise.race([done.promise, this.closed]);
  }

  close(): void {
    this.socket.destroy();
  }

  private receive(data: Buffer): void {
    this.unread = Buffer.concat([this.unread, data]);
    while (this.unread.length >= 8 && this.unread.length >= this.unread.readUInt16LE(6)) {
      const message = this.unread.subarray(0, Math.max(8, this.unread.readUInt16LE(6)));
      this.unread = this.unread.subarray(message.length);
      this.listeners.get(message.readUInt32LE(0))?.(message.readUInt16LE(4), message.subarray(8));
    }
  }
}
