import { writeSync } from "node:fs";
import { core, inBackground, type Pointer } from "./library.ts";
import { type Message, readMessage, readMessageType } from "./message.ts";
import { GObject } from "./object.ts";

const pollDescriptor = core("void gst_bus_get_pollfd(void *, void *)");
const pop = core("void *gst_bus_pop(void *)");
const unref = core("void gst_mini_object_unref(void *)");
const poll = core("int poll(void *, ulong, int)");
const newEventDescriptor = core("int eventfd(uint, int)");
const readEventDescriptor = core("int eventfd_read(int, void *)");

const POLLIN = 1;
const NONBLOCK_CLOEXEC = 0o2004000;
/** Node waits for its worker threads before it exits, so the poll is woken then, and no wait is long. */
const POLL_MILLISECONDS = 1000;
/** One noisy bus must not starve the others, or the event loop. */
const MESSAGES_PER_TURN = 200;
/** These hold references to threads and elements, and nobody needs them. */
const UNREAD_TYPES = new Set(["stream-status", "structure-change", "new-clock", "clock-provide", "need-context"]);

const watched = new Set<Bus>();
let wakeDescriptor: number | undefined;
let polling = false;

/** One worker thread waits for all buses, so messages arrive at once, and on the JavaScript thread. */
async function pollBuses(wake: number): Promise<void> {
  polling = true;
  while (watched.size > 0) {
    const buses = [...watched];
    const request = Int32Array.from([wake, ...buses.map((bus) => bus.descriptor)].flatMap((fd) => [fd, POLLIN]));
    await inBackground(poll, request, buses.length + 1, POLL_MILLISECONDS);
    readEventDescriptor(wake, new BigUint64Array(1));
    for (const [index, bus] of buses.entries()) if (request[2 * index + 3] !== POLLIN) bus.drain();
  }
  polling = false;
}

function watchedBusesChanged(): void {
  if (wakeDescriptor === undefined) process.once("exit", watchedBusesChanged);
  wakeDescriptor ??= newEventDescriptor(0, NONBLOCK_CLOEXEC) as number;
  if (polling) writeSync(wakeDescriptor, new BigUint64Array([1n]));
  else if (watched.size > 0) void pollBuses(wakeDescriptor);
}

/** Delivers a bus's messages until it is released. */
export class Bus extends GObject {
  readonly descriptor: number;

  constructor(
    pointer: Pointer,
    private readonly listener: (message: Message) => void,
  ) {
    super(pointer);
    const entry = new Int32Array(2);
    pollDescriptor(pointer, entry);
    this.descriptor = entry[0] as number;
    watched.add(this);
    watchedBusesChanged();
  }

  /** Delivers what has been posted, without waiting for the poll. */
  drain(): void {
    for (let count = 0; count < MESSAGES_PER_TURN && !this.released; count++) {
      const pointer: Pointer | null = pop(this.pointer);
      if (!pointer) return;
      const message = UNREAD_TYPES.has(readMessageType(pointer)) ? undefined : readMessage(pointer);
      unref(pointer);
      if (message) this.listener(message);
    }
  }

  override release(): void {
    if (watched.delete(this)) watchedBusesChanged();
    super.release();
  }
}
