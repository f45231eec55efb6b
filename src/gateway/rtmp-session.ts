import type { Socket } from "node:net";
import logger from "node-media-server/src/core/logger.js";
import Rtmp from "node-media-server/src/protocol/rtmp.js";
import { Fault } from "../base/fault.ts";
import { FlvStream } from "./flv-stream.ts";
import type { Publisher, Publishers } from "./publishers.ts";

const RTMP_VERSION = 3;
const APPLICATION = "live";
/** Before a key has been given, and after. The library takes the memory for a message on the word of its header. */
const MOST_MESSAGE_BYTES = { stranger: 8192, publisher: 2 ** 24 };
const MOST_STRANGER_BYTES = 65_536;
const MOST_CHUNK_STREAMS = 16;
/** Half of the window that the library announces. Some encoders stop until they hear how much has arrived. */
const ACKNOWLEDGE_EVERY = 2_500_000;

// It would print a line for each piece of rubbish.
logger.log = () => {};

/** One RTMP connection. The library parses; this holds it to limits, and answers `publish` only for a good key. */
export class RtmpSession extends Rtmp {
  publisher: Publisher | undefined;
  private flv: FlvStream | undefined;
  private received = 0;
  private acknowledged = 0;

  constructor(
    private readonly socket: Socket,
    private readonly publishers: Publishers,
  ) {
    super();
    this.onOutputCallback = (bytes) => void socket.write(bytes);
  }

  /** Throws when the connection must end. */
  receive(bytes: Buffer): void {
    if (this.received === 0 && bytes[0] !== RTMP_VERSION) throw new Error("it does not speak RTMP");
    this.received += bytes.length;
    this.parserData(bytes);
    if (!this.publisher && this.received > MOST_STRANGER_BYTES) throw new Error("it sends much, and does not publish");
    if (this.received - this.acknowledged < ACKNOWLEDGE_EVERY) return;
    this.acknowledged = this.received;
    this.sendACK(this.received % 2 ** 32);
  }

  override chunkMessageHeaderRead(): number {
    const { header, bytes } = this.parserPacket;
    if (bytes > 0 && header.fmt < 2) throw new Error("a message begins within another");
    if (this.inPackets.size > MOST_CHUNK_STREAMS) throw new Error("it uses too many chunk streams");
    return super.chunkMessageHeaderRead();
  }

  override packetAlloc(): void {
    const { parserPacket: message } = this;
    if (message.header.length > MOST_MESSAGE_BYTES[this.publisher ? "publisher" : "stranger"])
      throw new Error("a message is too large");
    // The library would drop every message once the sum of the steps has passed 32 bits.
    message.clock %= 2 ** 32;
    super.packetAlloc();
  }

  override controlHandler(): void {
    super.controlHandler();
    if (this.inChunkSize < 1) throw new Error("its chunks have no size");
  }

  override respondPublish(): void {
    try {
      if (this.publisher) throw new Fault("invalid", "this connection publishes already");
      if (this.streamApp.replace(/\/?(\?.*)?$/s, "") !== APPLICATION)
        throw new Fault("invalid", `the server's address must end in /${APPLICATION}`);
      this.publisher = this.publishers.claim(this.streamName, {
        protocol: "rtmp",
        onReader: (reader) => this.flv?.join(reader),
        close: () => void this.socket.destroySoon(),
      });
    } catch (error) {
      this.refuse("NetStream.Publish.BadName", Fault.from(error));
    }
    this.flv = new FlvStream(this.publisher);
    // The library's own answer has the key in it.
    this.sendStatusMessage(this.streamId, "status", "NetStream.Publish.Start", "Publishing");
  }

  override respondPlay(): void {
    this.refuse("NetStream.Play.Failed", new Fault("invalid", "this server only takes publishers"));
  }

  override onDeleteStream(): void {
    this.publisher?.end("the publisher has stopped");
  }

  override dataHandler(): void {
    const { header, clock, payload } = this.parserPacket;
    try {
      this.flv?.add(header.type, clock, Buffer.from(payload.subarray(0, header.length)));
    } catch (error) {
      this.refuse("NetStream.Publish.Rejected", Fault.from(error));
    }
  }

  private refuse(code: string, fault: Fault): never {
    this.sendStatusMessage(this.streamId, "error", code, fault.message);
    throw fault;
  }
}
