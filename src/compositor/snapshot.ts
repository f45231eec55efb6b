import { Pipeline } from "../gst/pipeline.ts";
import type { Sample } from "../gst/sample.ts";
import type { Programme } from "../outputs/programme.ts";
import { canvasCaps, createCpuMixer } from "./video-mixer.ts";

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
  const { canvas, rate } = programme;
  const width = request.width ?? canvas.width;
  const height = Math.max(1, Math.round((canvas.height * width) / canvas.width));
  const keepsAlpha = request.format === "png" && programme.format === "GBRA";
  const pipeline = new Pipeline();
  try {
    pipeline.keep(picture);
    const source = pipeline.make("appsrc", { format: "time" });
    // The mixer converts to RGB exactly, and scales alpha without a fringe. videoconvert does neither.
    const mixer = createCpuMixer(pipeline, { canvas: { width, height }, rate, format: "GBRA" });
    pipeline.keep(mixer.connect(source).pad).set({ width, height });
    const { last: sink } = pipeline.chain(
      mixer.output,
      "videoconvert",
      { caps: `video/x-raw,format=${keepsAlpha ? "RGBA" : "RGB"}` },
      request.format === "png" ? ["pngenc", { "compression-level": 2 }] : ["jpegenc", { quality: 85 }],
      ["appsink", { sync: false, "wait-on-eos": false }],
    );
    await pipeline.play();
    const frame = pipeline.keep(picture.bufferAt(0));
    source.set({ caps: canvasCaps(programme) }).emit("push-buffer", frame);
    source.emit("end-of-stream");
    await pipeline.ended;
    return pipeline.keep(sink.emit<Sample>("pull-sample")).bytes();
  } finally {
    await pipeline.dispose();
  }
}
