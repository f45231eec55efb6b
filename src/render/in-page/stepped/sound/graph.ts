import { base64Of, leaveOut, logSpan, newPlayer } from "./log.ts";
import { RESAMPLING_REACH } from "./voice.ts";

/** Web Audio computes this many samples at a time, and can stop only between them. */
const QUANTUM = 128;
/** The latest samples that an analyser keeps. */
const HISTORY = 4096;
/** It is never rendered more samples than this beyond the page's clock. */
export const RUNS_AHEAD: number = QUANTUM + 2 * RESAMPLING_REACH;
const LONGEST_RUN = HISTORY - 4 * QUANTUM;

const Offline = window.OfflineAudioContext;

/** An offline context that is rendered a little at a time, as the page's clock moves, and heard through analysers. */
export class Graph {
  readonly context: OfflineAudioContext;
  /** Stands in for the destination, whose sound could be had only at the very end. */
  readonly output: GainNode;
  private readonly player = newPlayer();
  private readonly sides: { analyser: AnalyserNode; latest: Float32Array<ArrayBuffer> }[];
  /** Seconds that it has run on the page's clock. */
  position = 0;
  private rendered = 0;

  /** The context's own buffer is never read, and takes memory only as it is written. */
  constructor(sampleRate: number, seconds: number) {
    const context = new Offline(1, Math.ceil(seconds * sampleRate), sampleRate);
    this.context = context;
    this.output = new GainNode(context, { channelCount: 2, channelCountMode: "explicit" });
    const splitter = new ChannelSplitterNode(context, { numberOfOutputs: 2 });
    this.output.connect(splitter);
    this.sides = [0, 1].map((side) => {
      const analyser = new AnalyserNode(context, { fftSize: HISTORY });
      splitter.connect(analyser, side);
      analyser.connect(context.destination);
      // Chromium writes an output with one taker in place, and then loses the first quantum of a splitter's other side.
      splitter.connect(context.destination, side);
      return { analyser, latest: new Float32Array(HISTORY) };
    });
    // Nodes with no source are switched off, and the analysers would keep their last sound.
    const silence = new ConstantSourceNode(context, { offset: 0 });
    silence.connect(splitter);
    silence.start();
  }

  /** Runs from one time of the document to another, in milliseconds. */
  async run(from: number, to: number): Promise<void> {
    const { sampleRate } = this.context;
    for (let start = from; start < to; ) {
      const end = Math.min(to, start + (1000 * LONGEST_RUN) / sampleRate);
      const { position } = this;
      this.position += (end - start) / 1000;
      if (!(await this.renderTo(this.position * sampleRate + RESAMPLING_REACH + 2))) return;
      const first = Math.floor(position * sampleRate) - RESAMPLING_REACH - 2;
      const samples = this.samplesFrom(first);
      if (samples.some(Boolean)) {
        const source = { sampleRate, first, base64: base64Of(samples.buffer) };
        logSpan({ player: this.player, start, end, position, rate: 1, keepsPitch: false, volume: 1, source });
      }
      start = end;
    }
  }

  private async renderTo(sample: number): Promise<boolean> {
    const { context, rendered } = this;
    const { suspend, resume, startRendering } = Offline.prototype;
    const target = Math.ceil(sample / QUANTUM) * QUANTUM;
    if (target <= rendered) return true;
    if (target >= Reflect.get(Offline.prototype, "length", context)) {
      leaveOut("Web Audio from here on, since the render has gone on for longer than was foreseen");
      return false;
    }
    // Browsers round up to a quantum, and a rounding error must not make that the next one.
    const stopped = suspend.call(context, (target - 0.5) / context.sampleRate);
    await Promise.race([
      stopped,
      rendered === 0 ? startRendering.call(context) : resume.call(context).then(() => stopped),
    ]);
    this.rendered = target;
    return true;
  }

  private samplesFrom(first: number): Float32Array {
    const count = this.rendered - first;
    const samples = new Float32Array(2 * count);
    for (const [side, { analyser, latest }] of this.sides.entries()) {
      analyser.getFloatTimeDomainData(latest);
      for (let index = 0; index < count; index++) samples[2 * index + side] = latest[HISTORY - count + index] || 0;
    }
    return samples;
  }
}
