import { supervise } from "../../base/supervise.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import { type FrameRate, framesPerSecond } from "../../scene/frame-rate.ts";
import type { SurfaceWriter } from "../surface-writer.ts";
import type { SoundServer } from "./sound-server.ts";

const CAPS = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";
const TIMING = { "latency-time": 20_000, "provide-clock": false, "slave-method": "re-timestamp" };
/** The channel reads sound a frame ahead. This much more covers a late buffer, and the time that a picture takes. */
const MARGIN_SECONDS = 0.05;

/** Copies what the page plays into the surface, from its first sound on. */
export class PageSound {
  private readonly delay: number;
  private recording: AbortController | undefined;

  constructor(
    private readonly server: SoundServer,
    private readonly writer: SurfaceWriter,
    rate: FrameRate,
  ) {
    this.delay = Math.min(1 / framesPerSecond(rate), 1 / 24) + MARGIN_SECONDS;
    this.setHeard(true);
  }

  /** Recording silence would be most of what a hidden page costs. */
  setHeard(heard: boolean): void {
    if (heard === (this.recording !== undefined)) return;
    this.recording?.abort();
    this.recording = heard ? new AbortController() : undefined;
    const signal = this.recording?.signal;
    if (!signal) return;
    void supervise({
      signal,
      attempt: () => this.record(signal),
      onFailure: (fault) => void console.warn(`the page is not heard: ${fault.message}`),
    });
  }

  private async record(signal: AbortSignal): Promise<void> {
    await this.server.listening;
    if (signal.aborted) return;
    const pipeline = new Pipeline();
    const stop = (): void => void pipeline.dispose();
    signal.addEventListener("abort", stop);
    try {
      const sink = this.writer.soundSink(this.delay, pipeline);
      pipeline.chain(["pulsesrc", { ...this.server.monitor, ...TIMING }], { caps: CAPS }, sink);
      await pipeline.play();
      await pipeline.ended;
    } finally {
      signal.removeEventListener("abort", stop);
      await pipeline.dispose();
    }
  }
}
