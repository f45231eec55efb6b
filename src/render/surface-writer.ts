import { type Deferred, deferred } from "../base/deferred.ts";
import type { Element } from "../gst/element.ts";
import type { Message } from "../gst/message.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import { nanoseconds } from "../gst/sample.ts";
import type { Size } from "../scene/values.ts";

/** The end of an engine's pipeline, which writes pictures and sound into a surface. */
export class SurfaceWriter {
  /** Takes premultiplied BGRA, or BGRx. Each new size makes a new surface. */
  readonly sink: Element;
  private surface: ({ path: string } & Size) | undefined;
  private written: Deferred<void> | undefined;

  constructor(private readonly pipeline: Pipeline) {
    this.sink = pipeline.make("wksurfacesink");
    pipeline.onMessage((message) => this.receive(message));
  }

  /** Makes a sink for 48 kHz stereo F32LE, which the channel plays `delay` seconds after its timestamps. */
  soundSink(delay: number, pipeline: Pipeline = this.pipeline): Element {
    return pipeline.make("wksurfacesink", { "picture-sink": this.sink, "sound-delay": nanoseconds(delay) });
  }

  /** Resolves with the surface's path when a picture of this size has been taken after the call, changed or not. */
  async nextPicture({ width, height }: Size): Promise<string> {
    for (;;) {
      this.written ??= deferred();
      this.sink.set({ "notify-at": 1 });
      await this.written.promise;
      if (this.surface?.width === width && this.surface.height === height) return this.surface.path;
    }
  }

  private receive({ name, fields }: Message): void {
    if (name === "wk-surface") this.surface = fields as unknown as SurfaceWriter["surface"];
    if (name !== "wk-seen") return;
    this.written?.resolve();
    this.written = undefined;
  }
}
