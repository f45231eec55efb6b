import { Child } from "../../base/child.ts";
import { Fault } from "../../base/fault.ts";
import { monotonicNow, withDeadline } from "../../base/time.ts";
import type { GatewayCalls, GatewayEvent, TrackKind } from "../../gateway/protocol.ts";
import type { Step } from "../../gst/element.ts";
import type { Attempt } from "../attempt.ts";
import type { Carrier } from "../encoding/profile.ts";
import { PacketStream } from "../packets.ts";

export const WEBRTC: Carrier = { name: "WebRTC", video: ["h264"], audio: "opus" };

/** Seconds. Each packet waits half of this on average. */
const POLL = 0.008;
/** However many peers ask, keyframes come no closer than this. */
const KEYFRAME_PAUSE = 0.3;
const ANSWER_WITHIN = 10;
const WITH_PARAMETER_SETS: Step[] = [
  ["h264parse", { "config-interval": -1 }],
  { caps: "video/x-h264,stream-format=byte-stream,alignment=au" },
];

/** An attempt's encoding, on its way to WebRTC peers through a gateway process of its own. */
export class Sending {
  readonly gateway: Child<GatewayCalls, GatewayEvent>;
  private keyframe: { at: number; timer?: NodeJS.Timeout } = { at: -Infinity };

  constructor(
    private readonly attempt: Attempt,
    onEvent: (event: GatewayEvent) => void,
  ) {
    this.gateway = new Child({
      entry: "gateway",
      onEvent: (event) => (event.type === "keyframe-wanted" ? this.requestKeyframe() : onEvent(event)),
      onOutput: (line) => console.error(line),
    });
  }

  /** Call it once the attempt has its encoder. It resolves when the attempt is closed. */
  async run(): Promise<void> {
    const branch = this.attempt.branch();
    const video = new PacketStream(branch, "video", { pollSeconds: POLL, through: WITH_PARAMETER_SETS });
    const audio = new PacketStream(branch, "audio", { pollSeconds: POLL });
    await branch.pipeline.play();
    await Promise.all([this.attempt.send(branch), this.pump("video", video), this.pump("audio", audio)]);
    await branch.pipeline.ended;
  }

  close(): Promise<void> {
    clearTimeout(this.keyframe.timer);
    return this.gateway.kill();
  }

  private async pump(kind: TrackKind, packets: PacketStream): Promise<void> {
    for await (const { bytes, time, isKeyframe } of packets) {
      await withDeadline(this.gateway.call("send", { kind, bytes, time, isKeyframe }), ANSWER_WITHIN, () => {
        throw new Fault("unavailable", "the gateway process stopped answering");
      });
    }
  }

  private requestKeyframe(): void {
    const request = (): void => {
      this.keyframe = { at: monotonicNow() };
      if (!this.attempt.closing.aborted) this.attempt.encoder?.fan.requestKeyframe();
    };
    this.keyframe.timer ??= setTimeout(
      request,
      Math.max(0, 1000 * (this.keyframe.at + KEYFRAME_PAUSE - monotonicNow())),
    );
  }
}
