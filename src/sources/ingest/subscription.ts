import { connect, type Socket } from "node:net";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { Fault } from "../../base/fault.ts";
import { readParcels, writeParcel } from "../../gateway/parcels.ts";
import type { Parcel, Publication } from "../../gateway/protocol.ts";
import type { Element } from "../../gst/element.ts";
import type { Feed } from "../../gst/feed.ts";
import { bufferOf } from "../../gst/sample.ts";
import type { Site } from "../media/decoder.ts";
import { buildRtpReceiver, type RtpReceiver } from "./rtp.ts";

/** A decoder that has this much waiting is too slow for the stream, and starts again from a keyframe. */
const MOST_WAITING_BYTES = 64 << 20;
/** Seconds: about one sample. */
const LEAST_NUDGE = 20e-6;

/** Brings a publication from the gateway into one pipeline, for as long as that lasts. */
class Subscription {
  private readonly socket: Socket;
  private readonly first: Deferred<Parcel> = deferred();
  private rtp: RtpReceiver | undefined;
  private flv: Element | undefined;
  /** What has come before the pipeline was ready. */
  private early: Parcel[] | undefined = [];
  private drift: number | undefined;

  constructor(
    { outlet, ticket }: Publication,
    private readonly site: Site,
    private readonly feed: Feed,
  ) {
    this.socket = connect(outlet).on("error", () => {});
    this.socket.write(ticket);
    this.socket.on("close", () => site.fail(new Fault("unavailable", "the publisher has gone")));
    site.signal.addEventListener("abort", () => this.socket.destroy());
    readParcels(this.socket, (parcel) => this.receive(parcel));
  }

  async build(): Promise<Element[]> {
    const first = await this.first.promise;
    const { pipeline, signal, playing } = this.site;
    signal.throwIfAborted();
    void playing.then(() => {
      const { early = [] } = this;
      this.early = undefined;
      for (const parcel of early) this.receive(parcel);
    });
    if (first.type === "tracks") {
      this.rtp = buildRtpReceiver(pipeline, first.tracks, (each) => writeParcel(this.socket, each));
      return this.rtp.decoders;
    }
    const { first: inlet, last } = pipeline.chain(["appsrc", { caps: "video/x-flv" }], "decodebin3");
    this.flv = inlet;
    return [last];
  }

  private receive(parcel: Parcel): void {
    this.first.resolve(parcel);
    if (parcel.type === "tracks" || this.site.signal.aborted) return;
    if (this.early) return void this.early.push(parcel);
    const inlet = parcel.type === "flv" ? this.flv : this.rtp?.inletFor(parcel);
    const buffer = bufferOf(parcel.bytes);
    inlet?.emit("push-buffer", buffer);
    buffer.release();
    if (parcel.type !== "flv") return;
    this.drift ??= parcel.drift;
    if (Math.abs(parcel.drift - this.drift) >= LEAST_NUDGE) {
      this.feed.nudge(parcel.drift - this.drift);
      this.drift = parcel.drift;
    }
    if (Number(inlet?.get("current-level-bytes")) > MOST_WAITING_BYTES)
      this.site.fail(new Fault("unavailable", "the publisher's stream comes faster than it can be decoded"));
  }
}

/** Gives the elements whose pads give raw picture and sound. */
export function subscribe(publication: Publication, site: Site, feed: Feed): Promise<Element[]> {
  return new Subscription(publication, site, feed).build();
}
