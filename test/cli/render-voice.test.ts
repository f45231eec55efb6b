import { expect, test } from "vitest";
import { cut, Voice } from "../../src/render/in-page/stepped/sound/voice.ts";

const RATE = 48_000;
const HERTZ = 440;
const AMPLITUDE = 0.5;

/** Plays a tone that is a tenth of a second long, in a loop, in the uneven spans of 29.97 frames a second. */
function play(sampleRate: number, rate: number, keepsPitch: boolean) {
  const tone = new Float32Array(sampleRate / 5).map(
    (_, index) => AMPLITUDE * Math.sin((2 * Math.PI * HERTZ * (index >> 1)) / sampleRate),
  );
  const samples = { sampleRate, read: (first: number, count: number) => cut(tone, 0, first, count) };
  const voice = new Voice(RATE);
  const startOf = (frame: number) => (frame * 1001) / 30_000;
  const indexOf = (frame: number) => 2 * Math.round(startOf(frame) * RATE);
  const mix = new Float32Array(indexOf(15));
  for (let frame = 0; frame < 15; frame++) {
    const course = { position: (startOf(frame) * rate) % 0.1, loop: 0.1, rate, keepsPitch, volume: 1 };
    voice.play(samples, course, mix.subarray(indexOf(frame), indexOf(frame + 1)));
  }
  return mix.filter((_, index) => index % 2 === 0).subarray(100);
}

test.each([
  [48_000, 1, true, HERTZ],
  [44_100, 1, false, HERTZ],
  [8000, 1, false, HERTZ],
  [48_000, 1.5, false, 1.5 * HERTZ],
  [48_000, 0.5, true, HERTZ],
  [48_000, 1.7, true, HERTZ],
])("a tone at %d Hz, played at rate %d, keeping its pitch: %s, is a clean %d Hz", (sampleRate, rate, keeps, hertz) => {
  const sound = play(sampleRate, rate, keeps);
  // Each sample of a sine follows from the two before it, and a click does not.
  const twiceCosine = 2 * Math.cos((2 * Math.PI * hertz) / RATE);
  const errors = sound.subarray(2).map((value, n) => Math.abs(value - twiceCosine * sound[n + 1] + sound[n]));
  expect(Math.max(...errors)).toBeLessThan(0.001);
  expect(Math.sqrt((2 * sound.reduce((sum, value) => sum + value ** 2, 0)) / sound.length)).toBeCloseTo(AMPLITUDE, 2);
});
