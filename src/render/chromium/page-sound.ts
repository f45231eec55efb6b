import { supervise } from "../../base/supervise.ts";
import { Pipeline } from "../../gst/pipeline.ts";
import type { SurfaceWriter } from "../surface-writer.ts";
import type { SoundServer } from "./sound-server.ts";

const CAPS = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";
const TIMING = {
  "latency-time": 10_000,
  "provide-clock": false,
  "slave-method": "re-timestamp",
};
/** Covers one buffer of the recording, and its being late on a busy machine. */
const MARGIN_SECONDS = 0.055;
/** Sound takes longer to reach the channel than a picture does, so a page that has sound shows its pictures later. */
export const PICTURE_DELAY_SECONDS: number = 1 / 15;

/** Copies what the page plays into the surface, from its first sound on. */
export class PageSound {
  private recording: AbortController | undefined;

  constructor(
    private readonly server: SoundServer,
    private readonly writer: SurfaceWriter,
  ) {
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
      const sink = this.writer.soundSink(MARGIN_SECONDS, pipeline);
      pipeline.chain(["pulsesrc", { ...this.server.monitor, ...TIMING }], { caps: CAPS }, sink);
      await pipeline.play();
      await pipeline.ended;
    } finally {
      signal.removeEventListener("abort", stop);
      await pipeline.dispose();
    }
  }
}
