import { randomBytes } from "node:crypto";
import { createServer, type Socket } from "node:net";
import { Fault } from "../base/fault.ts";
import { isSameSecret } from "../base/secret.ts";
import { systemClock } from "../base/time.ts";
import { readParcels, writeParcel } from "./parcels.ts";
import type { GatewayEvent, Parcel, Publication } from "./protocol.ts";

/** Seconds of silence after which a publisher gives way to another, and after which it is dropped anyway. */
const SILENCE = { yields: 2, dropped: 10 };
const TICK = 0.25;
const TICKET_BYTES = 16;
/** A channel that has this much unread has stopped. It joins again if it comes back. */
const MOST_UNREAD_BYTES = 32 << 20;

/** A channel's layer that reads a publication. */
export type Reader = (parcel: Parcel) => void;

/** What differs between protocols. */
export interface Connection {
  protocol: Publication["protocol"];
  onReader(reader: Reader): void;
  onFeedback?(parcel: Parcel): void;
  close(): void;
}

/** The one who holds a key now. */
export class Publisher {
  readonly ticket: string = randomBytes(TICKET_BYTES).toString("hex");
  readonly readers = new Map<Reader, Socket>();
  /** Counted in ticks and not by the clock, so that a stall of this machine is not blamed on the sender. */
  silence = 0;
  /** Its WHIP session. */
  id: string | undefined;
  isAnnounced = false;

  constructor(
    readonly key: string,
    readonly connection: Connection,
    private readonly all: Publishers,
  ) {}

  /** Call it for each packet of picture or sound. The first makes the publication known. */
  noteData(): void {
    this.silence = 0;
    if (!this.isAnnounced) this.all.announce(this);
    this.isAnnounced = true;
  }

  end(why: string): void {
    this.all.drop(this, why);
  }
}

/** Who may publish, who does, and the socket by which channels get their streams. */
export class Publishers {
  private keys: string[] = [];
  private readonly holders = new Map<string, Publisher>();
  private outlet: string | undefined;

  constructor(private readonly tell: (event: GatewayEvent) => void) {}

  admit(keys: string[]): void {
    this.outlet ??= this.openOutlet();
    this.keys = keys;
    for (const [key, holder] of this.holders) if (!keys.includes(key)) holder.end("its key was taken away");
  }

  /** Throws `not-found` for a wrong key, and `conflict` while its holder is alive. */
  claim(given: string, connection: Connection): Publisher {
    const key = this.keys.find((each) => isSameSecret(given, each));
    if (key === undefined) throw new Fault("not-found", "the stream key is wrong");
    const holder = this.holders.get(key);
    if (holder && holder.silence < SILENCE.yields) throw new Fault("conflict", "another publisher has this stream key");
    holder?.end("the publisher fell silent, and another took its place");
    const publisher = new Publisher(key, connection, this);
    this.holders.set(key, publisher);
    return publisher;
  }

  announce(publisher: Publisher): void {
    const { key, ticket, connection } = publisher;
    if (this.holders.get(key) !== publisher || !this.outlet) return;
    this.tell({ type: "published", key, publication: { protocol: connection.protocol, outlet: this.outlet, ticket } });
  }

  drop(publisher: Publisher, why: string): void {
    const { key, ticket, readers, connection } = publisher;
    if (this.holders.get(key) !== publisher) return;
    this.holders.delete(key);
    this.tell({ type: "unpublished", key, ticket, why });
    for (const socket of readers.values()) socket.end();
    connection.close();
  }

  hangUp(id: string): boolean {
    const publisher = [...this.holders.values()].find((each) => each.id !== undefined && isSameSecret(id, each.id));
    publisher?.end("the publisher has stopped");
    return publisher !== undefined;
  }

  private openOutlet(): string {
    const name = `\0webkeyer-ingest-${randomBytes(8).toString("hex")}`;
    createServer((socket) => this.greet(socket)).listen(name);
    systemClock.every(TICK, () => {
      for (const holder of this.holders.values()) {
        holder.silence += TICK;
        if (holder.silence > SILENCE.dropped) holder.end(`the publisher sent nothing for ${SILENCE.dropped} s`);
      }
    });
    return name;
  }

  /** Any user of this machine can reach the socket, so nothing is read from it or sent before the ticket. */
  private greet(socket: Socket): void {
    socket.on("error", () => {}).setTimeout(SILENCE.dropped * 1000, () => socket.destroy());
    socket.once("readable", () => {
      const ticket = String(socket.read(2 * TICKET_BYTES));
      const publisher = [...this.holders.values()].find((each) => isSameSecret(ticket, each.ticket));
      if (!publisher) return void socket.destroy();
      const reader: Reader = (parcel) =>
        socket.writableLength > MOST_UNREAD_BYTES ? void socket.destroy() : writeParcel(socket, parcel);
      publisher.readers.set(reader, socket.setTimeout(0));
      socket.on("close", () => publisher.readers.delete(reader));
      readParcels(socket, (parcel) => publisher.connection.onFeedback?.(parcel));
      publisher.connection.onReader(reader);
    });
  }
}
