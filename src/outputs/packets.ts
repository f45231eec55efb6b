import { AppSink } from "../gst/app-sink.ts";
import type { Step } from "../gst/element.ts";
import type { Branch } from "./branch.ts";

/** An encoded frame, or a packet of sound. Times are seconds from the branch's first picture. */
export interface Packet {
  bytes: Buffer;
  /** It rises from packet to packet. */
  time: number;
  /** With B-frames, a picture is shown this much after `time`. */
  shownAfter: number;
  duration: number;
  isKeyframe: boolean;
}

/** One of a branch's encoded streams, for a muxer in TypeScript. */
export class PacketStream {
  /** The fields of the stream's caps, once there has been a packet. */
  format: Record<string, unknown> = {};
  /** The first packet's `shownAfter`, likewise. */
  lead = 0;
  private readonly sink: AppSink;

  constructor(
    private readonly branch: Branch,
    private readonly stream: "video" | "audio",
    {
      pollSeconds = branch.settings.lossless ? 0.01 : 0.1,
      through = [],
    }: { pollSeconds?: number; through?: Step[] } = {},
  ) {
    this.sink = new AppSink(branch.pipeline, { limit: 50, pollSeconds });
    const [first = this.sink.element, ...rest] = [...through, this.sink.element];
    branch.from(stream, first, ...rest);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Packet> {
    let zero: number | undefined;
    for await (const sample of this.sink.samples()) {
      const { time: shown = 0, decodingTime: decoded = shown, duration = 0, isKeyframe } = sample;
      if (zero === undefined) [this.format, this.lead] = [sample.caps?.fields ?? {}, shown - decoded];
      zero ??= this.stream === "video" ? decoded : this.branch.timeOf(this.branch.tap.origin);
      yield { bytes: sample.bytes(), time: decoded - zero, shownAfter: shown - decoded, duration, isKeyframe };
    }
  }
}
