import { Fault } from "../../base/fault.ts";
import { monotonicNow } from "../../base/time.ts";
import type { Element } from "../../gst/element.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { pour } from "../../gst/tracks.ts";
import type { Site } from "./decoder.ts";
import { faultOf } from "./faults.ts";

/** Room for a burst while the machine is busy. */
const QUEUE = { "max-size-buffers": 0, "max-size-time": 0, "max-size-bytes": 128 << 20 };
/** Seconds for which a connection is kept for the next decoder. */
const HANDOVER = 10;
/** Two changes within so many seconds are no failover. */
const RESTLESS = 0.5;

/** The sender has other PIDs or codecs now, as after an encoder's failover. It needs a new decoder, and at once. */
export class TracksChanged extends Fault {
  constructor() {
    super("unavailable", "the sender changed its tracks");
  }
}

/** A live sender's connection. It is a pipeline of its own, so that it outlasts the decoder when the tracks change. */
export class Receiver {
  private connection: { pipeline: Pipeline; outlet: Element } | undefined;
  private changedAt = Number.NEGATIVE_INFINITY;
  private abandonment: NodeJS.Timeout | undefined;

  constructor(
    private readonly makeSource: (pipeline: Pipeline) => Element,
    private readonly origin: { name: string; pacing: "live" },
  ) {}

  /** Sends what arrives to `inlet`, for as long as the site lasts. */
  supply(inlet: Element, { signal, playing, fail, closeAfter }: Site): void {
    clearTimeout(this.abandonment);
    this.connection ??= this.connect();
    const { pipeline, outlet } = this.connection;
    const stopListening = pipeline.onMessage((message) => {
      if (message.type === "error") fail(faultOf(message, this.origin));
      if (message.name === "wk-tracks-changed") fail(this.faultOfChange());
    });
    signal.addEventListener("abort", () => {
      stopListening();
      if (signal.reason instanceof TracksChanged) this.abandonment = setTimeout(() => this.close(), HANDOVER * 1000);
      else closeAfter(this.close());
    });
    void playing.then(() => {
      if (signal.aborted) return;
      pour(outlet, inlet);
      pipeline.play().catch((error) => fail(Fault.from(error)));
    });
  }

  private faultOfChange(): Fault {
    const isRestless = monotonicNow() - this.changedAt < RESTLESS;
    this.changedAt = monotonicNow();
    if (!isRestless) return new TracksChanged();
    return new Fault(
      "unavailable",
      `${this.origin.name}: its tracks keep changing, as when two senders share an address`,
    );
  }

  private connect(): { pipeline: Pipeline; outlet: Element } {
    const pipeline = new Pipeline();
    try {
      return { pipeline, outlet: pipeline.chain(this.makeSource(pipeline), ["queue", QUEUE]).last };
    } catch (error) {
      void pipeline.dispose();
      throw error;
    }
  }

  private async close(): Promise<void> {
    const { connection } = this;
    this.connection = undefined;
    await connection?.pipeline.dispose();
  }
}
