import { sleep } from "../base/time.ts";
import type { Element } from "./element.ts";
import type { Pipeline } from "./pipeline.ts";
import type { Sample } from "./sample.ts";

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
      const sample = this.element.emit<Sample | null>("try-pull-sample", 0);
      if (!sample) await sleep(this.settings.pollSeconds);
      try {
        if (sample) yield sample;
      } finally {
        sample?.release();
      }
    }
  }
}
