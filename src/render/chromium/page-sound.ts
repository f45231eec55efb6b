import { messageOf } from "../../base/fault.ts";
import { supervise } from "../../base/supervise.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { SurfaceWriter } from "../surface-writer.ts";
import type { SoundServer } from "./sound-server.ts";

const CAPS = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";
const PERIOD_MICROSECONDS = 20_000;
/** The channel reads sound a frame ahead. This much more covers a late buffer, and the time that a picture takes. */
const MARGIN_SECONDS = 0.05;

/** Copies what the page plays into the surface, from its first sound on. Rejects when the sound server ends. */
export async function recordSound(server: SoundServer, writer: SurfaceWriter, rate: FrameRate): Promise<never> {
  const { ended } = await server.started;
  const delay = Math.min(1 / framesPerSecond(rate), 1 / 24) + MARGIN_SECONDS;
  const stop = new AbortController();
  let failures = 0;
  void supervise({
    signal: stop.signal,
    async attempt(): Promise<void> {
      const pipeline = new Pipeline();
      try {
        await server.listening();
        const timing = { "latency-time": PERIOD_MICROSECONDS, "provide-clock": false, "slave-method": "re-timestamp" };
        pipeline.chain(
          ["pulsesrc", { ...server.monitor, ...timing }],
          { caps: CAPS },
          writer.soundSink(delay, pipeline),
        );
        await pipeline.play();
        await pipeline.ended;
      } finally {
        await pipeline.dispose();
      }
    },
    onFailure: (fault) => void (failures++ === 1 && console.warn(`the page is not heard: ${messageOf(fault)}`)),
  });
  return ended.finally(() => stop.abort());
}
