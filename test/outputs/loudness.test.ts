import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Step } from "../../src/gst/element.ts";
import { initGStreamer } from "../../src/gst/init.ts";
import { Pipeline } from "../../src/gst/pipeline.ts";
import { AUDIO_CODERS } from "../../src/outputs/encoding/codecs.ts";
import { fitSound } from "../../src/outputs/sound.ts";
import { ffmpeg, peakOf, words } from "../support/ffmpeg.ts";
import { scratchFolder } from "../support/folders.ts";
import { measureLoudness } from "../support/loudness.ts";

initGStreamer();

const RAW = words("-f f32le -ar 48000 -ac 2");
const noise = (color: string, level: string) => `anoisesrc=c=${color}:seed=1,volume='${level}':eval=frame`;
const samplesIn = (path: string) => new Float32Array(new Uint8Array(readFileSync(path)).buffer);

/** Runs a lavfi source through `steps` into a file, off the clock. */
async function through(graph: string, seconds: number, steps: Step[]) {
  const [input, output] = ["in", "out"].map((name) => join(scratchFolder(), name));
  await ffmpeg("-f", "lavfi", "-i", graph, "-t", String(seconds), ...RAW, input);
  const pipeline = new Pipeline();
  const raw = { "pcm-format": "f32le", "sample-rate": 48_000 };
  const meter = pipeline.make("wkloudness");
  pipeline.chain(["filesrc", { location: input }], ["rawaudioparse", raw], meter, ...steps, [
    "filesink",
    { location: output },
  ]);
  await pipeline.play();
  await pipeline.ended;
  const measured = { integrated: meter.get<number>("integrated"), shortTerm: meter.get<number>("short-term") };
  await pipeline.dispose();
  return { input, output, measured };
}

test.each([
  ["noise that jumps by 20 dB", noise("pink", "if(gt(t,6),1,0.1)"), -23],
  ["hiss with more treble than AAC keeps", noise("white", "0.03"), -16],
  [
    "peaks between the samples",
    "aevalsrc='0.05*sin(2764*t)+0.6*lt(mod(t,1),0.001)*sin(2*PI*12000*t+PI/4)':s=48000",
    -14,
  ],
])("%s is held to its target, with true peaks under -1 dBTP after AAC", async (_, graph, loudness) => {
  const steps = [...fitSound({ codec: "aac", bitrate: 128, loudness }), ...AUDIO_CODERS.aac(128).steps];
  const { output } = await through(graph, 12, [...steps, "matroskamux"]);
  const { integrated, truePeak } = await measureLoudness("-i", output);
  expect(Math.abs(integrated - loudness)).toBeLessThan(1);
  expect(truePeak).toBeLessThan(-1);
});

test("a room's noise is not raised, before a quiet programme or after it, and the meter agrees with ffmpeg's", async () => {
  const graph = noise("pink", "if(between(t,3,7),0.1,0.01)");
  const { input, output, measured } = await through(graph, 16, fitSound({ codec: "pcm", loudness: -16 }));
  const [before, after] = [samplesIn(input), samplesIn(output)];
  const gainAt = (second: number) => {
    const peak = (samples: Float32Array) => peakOf(samples.subarray(96_000 * second, 96_000 * (second + 1)));
    return 20 * Math.log10(peak(after) / peak(before));
  };
  expect(gainAt(1)).toBeCloseTo(0, 1);
  expect(gainAt(6)).toBeGreaterThan(15);
  expect(gainAt(15)).toBeLessThan(1);
  // Nothing is added, lost or moved.
  expect(after.length).toBe(before.length);
  expect(after.subarray(96_000, 96_100)).toEqual(before.subarray(96_000, 96_100));

  const reference = await measureLoudness(...RAW, "-i", input);
  expect(Math.abs(measured.integrated - reference.integrated)).toBeLessThan(0.2);
  expect(Math.abs(measured.shortTerm - reference.shortTerm)).toBeLessThan(0.2);
});
