import { Pipeline } from "../gst/pipeline.ts";
import type { Sample } from "../gst/sample.ts";
import type { Programme } from "../outputs/programme.ts";

export interface SnapshotRequest {
  format: "png" | "jpg";
  width?: number;
}

/** Encodes one of the programme's pictures, and releases it. */
export async function encodeSnapshot(
  picture: Sample,
  programme: Programme,
  request: SnapshotRequest,
): Promise<Uint8Array> {
  const { canvas } = programme;
  const width = request.width ?? canvas.width;
  const height = Math.max(1, Math.round((canvas.height * width) / canvas.width));
  const keepsAlpha = request.format === "png" && programme.format === "GBRA";
  const pipeline = new Pipeline();
  try {
    pipeline.keep(picture);
    const { first: source, last: sink } = pipeline.chain(
      ["appsrc", { format: "time" }],
      ["videoscale", { method: "bilinear2", "add-borders": false }],
      ["videoconvert", { dither: "none" }],
      {
        caps: `video/x-raw,format=${keepsAlpha ? "RGBA" : "RGB"},width=${width},height=${height},pixel-aspect-ratio=1/1`,
      },
      request.format === "png" ? ["pngenc", { "compression-level": 2 }] : ["jpegenc", { quality: 85 }],
      ["appsink", { sync: false, "wait-on-eos": false }],
    );
    await pipeline.play();
    source.emit("push-sample", picture);
    source.emit("end-of-stream");
    await pipeline.ended;
    return pipeline.keep(sink.emit<Sample>("pull-sample")).bytes();
  } finally {
    await pipeline.dispose();
  }
}
