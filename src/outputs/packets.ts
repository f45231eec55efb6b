import { AppSink } from "../gst/app-sink.ts";
import type { Branch } from "./branch.ts";

/** An encoded frame, or a packet of sound. Times are seconds from the branch's first picture. */
export interface Packet {
  bytes: Buffer;
  /** It rises from packet to packet. */
  time: number;
  /** With B-frames, a picture is shown this much after `time`, or before it. */
  shownAfter: number;
  duration: number;
  isKeyframe: boolean;
}

/** One of a branch's encoded streams, for a muxer in TypeScript. */
export class PacketStream {
  /** The fields of the stream's caps, once there has been a packet. */
  format: Record<string, unknown> = {};
  private readonly sink: AppSink;

  constructor(
    private readonly branch: Branch,
    private readonly stream: "video" | "audio",
  ) {
    this.sink = new AppSink(branch.pipeline, { limit: 50, pollSeconds: branch.settings.lossless ? 0.01 : 0.1 });
    branch.from(stream, this.sink.element);
  }

  private get firstPicture(): { shown: number; decoded: number } {
    const time = this.branch.timeOf(this.branch.tap.origin);
    return { shown: time, decoded: time };
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Packet> {
    let first: { shown: number; decoded: number } | undefined;
    for await (const sample of this.sink.samples()) {
      const { time: shown = 0, decodingTime: decoded = shown, duration = 0, isKeyframe } = sample;
      if (!first) this.format = sample.caps?.fields ?? {};
      first ??= this.stream === "video" ? { shown, decoded } : this.firstPicture;
      const time = decoded - first.decoded;
      yield { bytes: sample.bytes(), time, shownAfter: shown - first.shown - time, duration, isKeyframe };
    }
  }
}
