import { sleep } from "../base/time.ts";
import type { Element } from "./element.ts";
import { library, type Pointer } from "./library.ts";
import type { Pipeline } from "./pipeline.ts";
import { Sample } from "./sample.ts";

/** A signal would cost several calls into C for each sample. */
const tryPull = library("libgstapp-1.0.so.0")("void *gst_app_sink_try_pull_sample(void *, uint64)");

/** Brings a stream's buffers to JavaScript. While `limit` of them wait, it holds up the elements before it. */
export class AppSink {
  readonly element: Element;
  private over = false;

  constructor(
    pipeline: Pipeline,
    private readonly settings: { limit: number; pollSeconds: number },
  ) {
    const properties = { sync: false, async: false, "enable-last-sample": false, "max-buffers": settings.limit };
    this.element = pipeline.make("appsink", properties);
    const end = (): void => {
      this.over = true;
    };
    pipeline.ended.then(end, end);
  }

  /** Every sample until the pipeline ends or fails. Each is released when the next is asked for. */
  async *samples(): AsyncGenerator<Sample> {
    while (!this.over) {
      // Polling in batches is cheaper than a wake-up for each buffer, and ties up no worker thread.
      const pointer: Pointer | null = tryPull(this.element.pointer, 0);
      const sample = pointer ? new Sample(pointer) : undefined;
      if (!sample) await sleep(this.settings.pollSeconds);
      try {
        if (sample) yield sample;
      } finally {
        sample?.release();
      }
    }
  }
}
