// Runs both in a page, for players that feed Web Audio, and in `webkeyer render`, for the rest.
import type { Span } from "./span.ts";

/** A source's sound, which is silence where it has none. */
export interface Samples {
  sampleRate: number;
  /** Interleaved stereo. `first` and `count` are whole. */
  read(first: number, count: number): Float32Array;
}

export type Course = Pick<Span, "position" | "loop" | "rate" | "keepsPitch" | "volume">;

/** The samples on each side of a position that resampling looks at. */
export const RESAMPLING_REACH = 16;
/** No voice reads further than this beyond what it plays. */
export const READS_AHEAD_SECONDS = 0.25;
/** A span that begins this near to where the last one ended continues it, so that rounding does not click. */
const JOIN_SECONDS = 0.003;
const GRAIN_SECONDS = 0.015;
/** Grains may move by half of this, which is a whole period of any pitch from 60 Hz up. */
const SEARCH_SECONDS = 1 / 60;

/** Copies what `samples`, which begin at index `offset`, have of a range. */
export function cut(samples: Float32Array, offset: number, first: number, count: number): Float32Array {
  const part = new Float32Array(2 * count);
  const from = Math.max(first, offset);
  if (from < first + count)
    part.set(samples.subarray(2 * (from - offset), 2 * (first + count - offset)), 2 * (from - first));
  return part;
}

function looped(samples: Samples, length: number): Samples {
  return {
    sampleRate: samples.sampleRate,
    read(first: number, count: number): Float32Array {
      const part = new Float32Array(2 * count);
      for (let index = Math.max(first, 0); index < first + count; ) {
        const run = Math.min(first + count - index, length - (index % length));
        part.set(samples.read(index % length, run), 2 * (index - first));
        index += run;
      }
      return part;
    },
  };
}

function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x);
}

/** Takes a sample every `step` from `cursor` on, through a Lanczos filter. */
function resample(samples: Samples, cursor: number, step: number, count: number): Float32Array {
  if (step === 1) return samples.read(Math.round(cursor), count);
  const first = Math.floor(cursor) - RESAMPLING_REACH;
  const source = samples.read(first, Math.ceil(count * step) + 2 * RESAMPLING_REACH + 2);
  const cutoff = Math.min(1, 1 / step);
  const result = new Float32Array(2 * count);
  for (let index = 0; index < count; index++) {
    const centre = cursor - first + index * step;
    let [left, right] = [0, 0];
    for (let tap = Math.floor(centre) - RESAMPLING_REACH + 1; tap < centre + RESAMPLING_REACH; tap++) {
      const weight = cutoff * sinc(cutoff * (tap - centre)) * sinc((tap - centre) / RESAMPLING_REACH);
      left += weight * (source[2 * tap] ?? 0);
      right += weight * (source[2 * tap + 1] ?? 0);
    }
    result[2 * index] = left;
    result[2 * index + 1] = right;
  }
  return result;
}

/** Where in `choices` the waveform is most like `model`. */
function bestMatch(model: Float32Array, choices: Float32Array): number {
  const middle = (choices.length - model.length) / 4;
  let best = { offset: Math.round(middle), likeness: 0 };
  for (let offset = 0; offset <= 2 * middle; offset++) {
    let [product, energy] = [0, 1e-9];
    // An odd stride takes both sides by turns.
    for (let index = 0; index < model.length; index += 5) {
      const value = choices[2 * offset + index] ?? 0;
      product += value * (model[index] ?? 0);
      energy += value * value;
    }
    const likeness = product / Math.sqrt(energy);
    if (likeness > best.likeness) best = { offset, likeness };
  }
  return best.offset;
}

/** One player's sound from span to span: its loops, its speed and its pitch. */
export class Voice {
  /** In the source's samples, counted on through loops. */
  private cursor = Number.NaN;
  /** While it changes speed and keeps its pitch: what is left of the last grain, and where the source goes on from it. */
  private grain: { rest: Float32Array; next: number } | undefined;

  constructor(private readonly sampleRate: number) {}

  /** Adds the sound of one span to `mix`, which is as long as the span. */
  play(source: Samples, { position, loop, rate, keepsPitch, volume }: Course, mix: Float32Array): void {
    const length = Math.round((loop ?? 0) * source.sampleRate);
    const samples = length > 0 ? looped(source, length) : source;
    const step = (rate * source.sampleRate) / this.sampleRate;
    const count = mix.length / 2;
    this.moveTo(position * source.sampleRate, length, JOIN_SECONDS * source.sampleRate);

    const stretches = keepsPitch && rate !== 1;
    if (!stretches) this.grain = undefined;
    const sound = stretches ? this.stretch(samples, step, count) : resample(samples, this.cursor, step, count);
    for (let index = 0; index < mix.length; index++) mix[index] = (mix[index] ?? 0) + volume * (sound[index] ?? 0);
    this.cursor += step * count;
  }

  private moveTo(wanted: number, loopLength: number, tolerance: number): void {
    const passes = loopLength > 0 ? Math.round((this.cursor - wanted) / loopLength) : 0;
    if (Math.abs(this.cursor - passes * loopLength - wanted) <= tolerance) return;
    this.cursor = wanted;
    this.grain = undefined;
  }

  /** WSOLA, as in browsers: each grain fades from the way the last would have gone on to a like place near the cursor. */
  private stretch(samples: Samples, step: number, count: number): Float32Array {
    const size = Math.round(GRAIN_SECONDS * samples.sampleRate);
    const reach = Math.round((SEARCH_SECONDS / 2) * samples.sampleRate);
    const result = new Float32Array(2 * count);
    this.grain ??= { rest: new Float32Array(), next: Math.round(this.cursor) };
    for (let done = 0; done < count; ) {
      if (this.grain.rest.length === 0) {
        const earliest = Math.round(this.cursor + done * step) - reach;
        const old = samples.read(this.grain.next, size);
        const choices = samples.read(earliest, size + 2 * reach);
        const offset = bestMatch(old, choices);
        const rest = old.map((from, at) => from + (((choices[2 * offset + at] ?? 0) - from) * (at >> 1)) / size);
        this.grain = { rest, next: earliest + offset + size };
      }
      const part = this.grain.rest.subarray(0, 2 * (count - done));
      result.set(part, 2 * done);
      this.grain.rest = this.grain.rest.subarray(part.length);
      done += part.length / 2;
    }
    return result;
  }
}
