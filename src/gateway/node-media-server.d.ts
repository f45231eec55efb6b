// The parts of node-media-server's protocol classes that are used here. They are not its public interface, so
// package.json names one version.
declare module "node-media-server/src/protocol/rtmp.js" {
  export default class Rtmp {
    inChunkSize: number;
    inPackets: Map<number, unknown>;
    parserPacket: {
      header: { fmt: number; length: number; type: number };
      /** The message's time stamp. */
      clock: number;
      payload: Buffer;
      /** How much of the message has come. */
      bytes: number;
    };
    streamApp: string;
    streamName: string;
    streamId: number;
    onOutputCallback: (bytes: Buffer) => void;
    parserData(bytes: Buffer): void;
    chunkMessageHeaderRead(): number;
    packetAlloc(): void;
    controlHandler(): void;
    dataHandler(): void;
    respondPublish(): void;
    respondPlay(): void;
    onDeleteStream(): void;
    sendACK(received: number): void;
    sendStatusMessage(stream: number, level: "status" | "error", code: string, description: string): void;
  }
}

declare module "node-media-server/src/protocol/flv.js" {
  const Flv: {
    createHeader(hasAudio: boolean, hasVideo: boolean): Buffer;
    createMessage(packet: { codec_type: number; size: number; dts: number; data: Buffer }): Buffer;
  };
  export default Flv;
}

declare module "node-media-server/src/core/logger.js" {
  const logger: { log(message: string, level: string): void };
  export default logger;
}
