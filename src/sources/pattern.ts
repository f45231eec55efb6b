import { sleep } from "../base/time.ts";
import type { Element } from "../gst/element.ts";
import { Pipeline } from "../gst/pipeline.ts";
import { bufferOf } from "../gst/sample.ts";
import { framesPerSecond } from "../scene/frame-rate.ts";
import type { PatternSource } from "../scene/source.ts";
import type { Size } from "../scene/values.ts";
import { paintGradient } from "./gradient.ts";
import type { OpenSource, SourceContext } from "./source.ts";

/** EBU R 68's alignment level, -18 dBFS. */
const TONE_LEVEL = 10 ** (-18 / 20);
/** A moving pattern is drawn no larger than this, and the mixer enlarges it. */
const LONGEST_SIDE = { bars: Number.POSITIVE_INFINITY, ball: 640, snow: 640, gradient: 192 };

function sizeFor(canvas: Size, longestSide: number): Size {
  const scale = Math.min(1, longestSide / Math.max(canvas.width, canvas.height));
  const side = (length: number): number => Math.max(2, 2 * Math.round((length * scale) / 2));
  return { width: side(canvas.width), height: side(canvas.height) };
}

/** Keeps a second of frames waiting, which the feed takes at its own pace. */
async function supplyGradient(source: Element, size: Size, { rate, signal }: SourceContext): Promise<void> {
  const fps = framesPerSecond(rate);
  for (let frame = 0; !signal.aborted; await sleep(0.2, signal)) {
    for (let waiting = source.get<number>("current-level-buffers"); waiting < fps; waiting++, frame++) {
      const buffer = bufferOf(paintGradient(size, frame / fps), frame / fps);
      source.emit("push-buffer", buffer);
      buffer.release();
    }
  }
}

export async function openPattern({ pattern, tone }: PatternSource, context: SourceContext): Promise<OpenSource> {
  const { feed, canvas, rate, signal } = context;
  signal.throwIfAborted();
  const size = sizeFor(canvas, LONGEST_SIDE[pattern]);
  // Rounding the size must not change the picture's shape.
  const pixelAspect = `${canvas.width * size.height}/${canvas.height * size.width}`;
  const caps =
    `video/x-raw,format=I420,colorimetry=bt709,width=${size.width},height=${size.height},` +
    `pixel-aspect-ratio=${pixelAspect},framerate=${rate.num}/${rate.den}`;

  const pipeline = new Pipeline();
  signal.addEventListener("abort", () => void pipeline.dispose());
  const source =
    pattern === "gradient"
      ? pipeline.make("appsrc", { caps, format: "time", "max-bytes": 0 })
      : pipeline.make("videotestsrc", pattern === "bars" ? { pattern: "smpte-rp-219", "num-buffers": 1 } : { pattern });
  pipeline.chain(source, { caps }, pipeline.add(feed.pictureSink()));
  if (tone) {
    const sine = { freq: 1000, volume: TONE_LEVEL, samplesperbuffer: 4800 };
    pipeline.chain(["audiotestsrc", sine], pipeline.add(feed.soundSink()));
  }

  // A pattern has no place in time to keep: hidden, it stops, and the feed then waits for it as for a stream.
  feed.pace(context.stepped ? "file" : "stream");
  const first = feed.watch(pipeline);
  await pipeline.play();
  if (pattern === "gradient") void supplyGradient(source, size, context);
  await Promise.race([Promise.all([first.picture, tone && first.sound]), pipeline.ended]);
  return { setVisible: (visible) => pipeline.changeState(visible ? "playing" : "paused") };
}
