import type { Element } from "../../gst/element.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { bufferOf, nanoseconds } from "../../gst/sample.ts";
import type { Box, Size } from "../../scene/values.ts";
import { SurfaceWriter } from "../surface-writer.ts";

/** The way into the page's surface. It has a PNG decoder from the first PNG on. */
export class PictureFeed {
  readonly pipeline = new Pipeline();
  readonly writer = new SurfaceWriter(this.pipeline);
  private decoder: Promise<{ source: Element; crop: Element }> | undefined;
  private lastPng: Promise<unknown> = Promise.resolve();

  /** Resolves with the surface's path when the last picture is in it. */
  get written(): Promise<string> {
    return this.lastPng.then(() => this.writer.sink.get<string>("path"));
  }

  /** Writes the `part` of a PNG that has the size `whole`, to be shown from the instant `due`. */
  writePng(png: Buffer, whole: Size, part: Box, due: number): void {
    this.decoder ??= this.startDecoder();
    this.lastPng = Promise.all([this.decoder, this.lastPng]).then(([{ source, crop }]) => {
      const [right, bottom] = [whole.width - part.x - part.width, whole.height - part.y - part.height];
      crop.set({ left: part.x, top: part.y, right, bottom });
      this.writer.sink.set({ due: nanoseconds(due) });
      const buffer = bufferOf(png);
      const written = this.writer.nextPicture(part);
      source.emit("push-buffer", buffer);
      buffer.release();
      return written;
    });
  }

  private async startDecoder(): Promise<{ source: Element; crop: Element }> {
    const source = this.pipeline.make("appsrc", { format: "time", caps: "image/png" });
    const crop = this.pipeline.make("videocrop");
    // A picture that happens to be opaque comes without alpha.
    this.pipeline.chain(source, "pngdec", crop, "videoconvert", "wkpremultiply", this.writer.sink);
    await this.pipeline.play();
    return { source, crop };
  }
}
