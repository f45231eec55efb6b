import { Fault } from "../../base/fault.ts";
import { sleep } from "../../base/time.ts";
import { attendDecoders, SYSTEM_MEMORY } from "../../gst/decoders.ts";
import type { Message } from "../../gst/message.ts";
import { PipelineError } from "../../gst/pipeline.ts";
import type { LayerStatus } from "../../scene/status.ts";
import type { Site, Wishes } from "./decoder.ts";

/** Seconds from a chip's first keyframe to its first picture, beyond which it has hung. */
const ANSWER_SECONDS = 5;
/** All that is said when a decoder or what follows it only refuses the data. */
const STOPPED_DOWNSTREAM = /streaming stopped, reason (error|not-negotiated)/;

/** The source needs a new pipeline, and at once, which will ask less of the hardware. */
export class ChipFailed extends Fault {
  constructor(why: string) {
    super("unavailable", why);
  }
}

/**
 * What one source asks of hardware decoders: first the memory that suits its mixer, then system memory, then nothing.
 * Each failure of a chip takes it a step down, and other sources keep the chip.
 */
export class Chips {
  private asks: "the mixer's memory" | "system memory" | "nothing";
  private failure: string | undefined;
  private decoder: string | undefined;

  constructor(private readonly offer: Wishes["chipMemory"]) {
    this.asks = offer ? "the mixer's memory" : "nothing";
  }

  status(): Pick<LayerStatus, "decoder" | "decoderReason"> {
    return { decoder: this.decoder, decoderReason: this.asks === "nothing" ? this.failure : undefined };
  }

  /** Call it before anything else listens for the pipeline's errors. */
  attend({ pipeline, signal, fail }: Site): void {
    const { asks } = this;
    const memory = asks === "nothing" ? undefined : asks === "system memory" ? SYSTEM_MEMORY : this.offer?.(pipeline);
    let chip: { name: string; hasAnswered: boolean } | undefined;
    const giveUp = (why: string): void => {
      this.asks = memory === SYSTEM_MEMORY ? "nothing" : "system memory";
      this.failure = `${this.decoder} failed: ${why}`;
      fail(new ChipFailed(this.failure));
    };
    const awaitAnswer = async (): Promise<void> => {
      await sleep(ANSWER_SECONDS, signal);
      if (!signal.aborted && chip?.hasAnswered === false) giveUp(`it gave no picture in ${ANSWER_SECONDS} s`);
    };
    attendDecoders(pipeline, memory);
    const stopListening = pipeline.onMessage((message: Message) => {
      const { type, name, fields, source } = message;
      if (name === "wk-decoding") {
        this.decoder = String(fields.factory);
        chip = fields.chip && memory ? { name: source.name, hasAnswered: false } : undefined;
        if (chip) void awaitAnswer();
      }
      if (name === "wk-decoded" && chip) chip.hasAnswered = true;
      if (type !== "error") return;
      // Only the first error names a cause.
      stopListening();
      const error = new PipelineError(message);
      const isOfPicture = source.name === chip?.name || source.type.startsWith("GstGL");
      if (chip && (isOfPicture || STOPPED_DOWNSTREAM.test(error.debug))) giveUp(error.message.replace(/\.$/, ""));
    });
  }
}
