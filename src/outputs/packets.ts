import { AppSink } from "../gst/app-sink.ts";
import type { Branch } from "./branch.ts";

/** An encoded frame, or a packet of sound. Times are seconds from the branch's first picture. */
export interface Packet {
  bytes: Buffer;
  time: number;
  duration: number;
  isKeyframe: boolean;
}

/** One of a branch's encoded streams, for a muxer in TypeScript. */
export class PacketStream {
  /** The fields of the stream's caps, once there has been a packet. */
  format: Record<string, unknown> = {};
  private readonly sink: AppSink;

  constructor(branch: Branch, stream: "video" | "audio") {
    this.sink = new AppSink(branch.pipeline, { limit: 50, pollSeconds: branch.settings.lossless ? 0.01 : 0.1 });
    branch.from(stream, this.sink.element);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Packet> {
    let first = true;
    for await (const sample of this.sink.samples()) {
      if (first) this.format = sample.caps?.fields ?? {};
      first = false;
      const { time = 0, duration = 0, isKeyframe } = sample;
      yield { bytes: sample.bytes(), time, duration, isKeyframe };
    }
  }
}
