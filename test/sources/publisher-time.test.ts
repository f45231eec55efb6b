// A publisher's clock and stamps over days, in no time.
import { expect, test } from "vitest";
import { SenderClock } from "../../src/gateway/sender-clock.ts";
import { Timeline } from "../../src/gateway/timeline.ts";

/** The delay that the sender's packets have left, each second, when the feed follows the clock's drift. */
function delays(ppm: number, seconds: number, heldUp: (time: number) => number = () => 0) {
  const clock = new SenderClock();
  let seed = 709;
  const left = [];
  for (let packet = 0; packet < seconds * 10; packet++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    const [stamp, jitter] = [packet / 10, 0.04 * (seed / 2 ** 32)];
    const sent = stamp * (1 + ppm / 1e6);
    clock.note(stamp, 5000 + sent + jitter + heldUp(stamp));
    if (packet % 10 === 0) left.push(stamp + clock.drift - sent);
  }
  return left;
}

const farthest = (values: number[]) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

test.each([100, -100, 0])("a clock that is %d ppm off leaves the delay level for two days", (ppm) => {
  expect(farthest(delays(ppm, 2 * 86_400))).toBeLessThan(0.01);
});

test("a network that is held up, or a sender that pauses, is not taken for drift", () => {
  const heldUp = (time: number) => (time > 600 ? 3 : time > 300 && time < 303 ? 303 - time : 0);
  expect(farthest(delays(100, 1800, heldUp))).toBeLessThan(0.015);
});

test.each([
  ["wrap at 32 bits", (time: number) => (2 ** 32 - 5000 + time) % 2 ** 32],
  ["wrap at 31 bits", (time: number) => (2 ** 31 - 5000 + time) % 2 ** 31],
  ["jump back to 0", (time: number) => (time < 5000 ? 9e6 + time : time - 5000)],
])("stamps that %s make one line, with sound that comes 300 ms after its picture", (_, stampOf) => {
  const timeline = new Timeline();
  const errors = Array.from({ length: 250 }, (_, frame) => 300 + 40 * frame).map((time) =>
    [time, time - 300].map((each) => timeline.timeOf(stampOf(each)) - (each - 300)),
  );
  expect(errors[0]).toEqual([0, 0]);
  expect(errors.at(-1)[0]).toBe(errors.at(-1)[1]);
  expect(farthest(errors.flat())).toBeLessThanOrEqual(340);
});

test("the line goes on past 32 bits", () => {
  const timeline = new Timeline();
  for (let time = 0; time < 2 ** 33; time += 4096) timeline.timeOf(time % 2 ** 32);
  expect(timeline.timeOf(0)).toBe(2 ** 33);
});
