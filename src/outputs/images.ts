import { AppSink } from "../gst/app-sink.ts";
import type { Step } from "../gst/element.ts";
import type { OutputOf } from "../scene/output.ts";
import type { Attempt } from "./attempt.ts";
import { writeFault } from "./files/disk.ts";
import { FileSeries } from "./files/file-series.ts";
import { formatOf } from "./files/formats.ts";
import { fitPicture, hasAlpha, naturalSize } from "./picture.ts";

interface ImageFormat {
  alpha: boolean;
  encoder(alpha: boolean, stepped: boolean): Step[];
}

const JPEG: ImageFormat = {
  alpha: false,
  encoder: (_, stepped) => [
    // JPEG's YCbCr is full-range BT.601, and jpegenc takes whatever it gets for that.
    { caps: "video/x-raw,format=Y444,colorimetry=1:4:0:0" },
    ["jpegenc", { quality: stepped ? 95 : 90, "idct-method": "islow" }],
  ],
};
const PNG: ImageFormat = {
  alpha: true,
  encoder: (alpha, stepped) => [
    { caps: `video/x-raw,format=${alpha ? "RGBA" : "RGB"}` },
    ["pngenc", { "compression-level": stepped ? 3 : 1 }],
  ],
};
const FORMATS = { ".png": PNG, ".jpg": JPEG, ".jpeg": JPEG };

async function writeImages(output: OutputOf<"images">, attempt: Attempt): Promise<void> {
  const { programme } = attempt;
  const format = formatOf(output.path, FORMATS);
  const series = await FileSeries.open(output, attempt);
  const alpha = format.alpha && hasAlpha(programme, output.picture);
  const branch = attempt.branch({ interval: output.interval });
  const picture = fitPicture({
    ...naturalSize(programme.canvas, output.picture),
    alpha,
    rgb: true,
    picture: output.picture,
  });
  const sink = new AppSink(branch.pipeline, { limit: 8, pollSeconds: (output.interval ?? 0) > 1 ? 0.1 : 0.02 });
  const encoder = format.encoder(alpha, programme.stepped);
  branch.from("video", ...picture, ["videoconvert", { dither: "none" }], ...encoder, sink.element);
  await branch.pipeline.play();
  attempt.attach(branch);

  let written = 0;
  for await (const sample of sink.samples()) {
    const file = await series.create(attempt.runningTimeOf(branch) + (sample.time ?? 0));
    try {
      await file.handle.writeFile(sample.bytes());
    } catch (error) {
      await file.handle.truncate();
      throw error;
    } finally {
      await series.close(file, sample.duration ?? 0);
    }
    attempt.around.live();
    if (++written === output.count) return;
  }
  await branch.pipeline.ended;
}

export function runImages(output: OutputOf<"images">, attempt: Attempt): Promise<void> {
  return writeImages(output, attempt).catch((error) => Promise.reject(writeFault(error, output.path)));
}
