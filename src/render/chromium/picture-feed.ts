import type { MiniObject } from "../../gst/caps.ts";
import type { Element } from "../../gst/element.ts";
import type { MappedFile } from "../../gst/mapped-file.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { bufferOf } from "../../gst/sample.ts";
import type { Box, Size } from "../../scene/values.ts";
import { SurfaceWriter } from "../surface-writer.ts";

/** Takes pictures, one at a time, to the surface. Each write resolves with the surface's path when it is there. */
export class PictureFeed {
  readonly pipeline = new Pipeline();
  readonly writer = new SurfaceWriter(this.pipeline);
  private readonly source = this.pipeline.make("appsrc", { format: "time" });
  private crop: Element | undefined;
  private lastWrite: Promise<unknown> = Promise.resolve();

  /** Call this or `startRaw`, once. */
  startPng(): Promise<void> {
    this.crop = this.pipeline.make("videocrop");
    this.source.set({ caps: "image/png" });
    // A picture that happens to be opaque comes without alpha.
    this.pipeline.chain(this.source, "pngdec", this.crop, "videoconvert", "wkpremultiply", this.writer.sink);
    return this.pipeline.play();
  }

  startRaw(): Promise<void> {
    this.source.link(this.writer.sink);
    return this.pipeline.play();
  }

  /** Writes the `part` of a PNG that has the size `whole`. */
  writePng(png: Buffer, whole: Size, part: Box): Promise<string> {
    return this.write(part, () => {
      const [right, bottom] = [whole.width - part.x - part.width, whole.height - part.y - part.height];
      this.crop?.set({ left: part.x, top: part.y, right, bottom });
      return bufferOf(png);
    });
  }

  /** Writes a `part` of the BGRx picture with which `file` ends. Only the sink reads it, and copies what has changed. */
  writeRaw(file: MappedFile, whole: Size, part: Box): Promise<string> {
    return this.write(part, () => {
      const stride = whole.width * 4;
      this.source.set({ caps: `video/x-raw,format=BGRx,width=${part.width},height=${part.height},framerate=0/1` });
      return file.picture(file.size - (whole.height - part.y) * stride + part.x * 4, stride, part);
    });
  }

  private write(size: Size, makeBuffer: () => MiniObject): Promise<string> {
    const path = this.lastWrite.then(() => {
      const buffer = makeBuffer();
      const written = this.writer.nextPicture(size);
      this.source.emit("push-buffer", buffer);
      buffer.release();
      return written;
    });
    this.lastWrite = path;
    return path;
  }
}
