import { expect, test } from "vitest";
import { Pacer } from "../../src/render/chromium/pacer.ts";

/** Draws frames that take these times, on a clock of its own. A frame that takes no time has not changed. */
function play(fps: number, costs: number[]) {
  const pacer = new Pacer(1 / fps);
  let now = 1000;
  const frames = costs.map((cost) => {
    const { due, start } = pacer.next(now);
    now = start + (cost || 0.001);
    pacer.finished(now, cost > 0);
    return { frame: Math.round(due * fps), lead: due - start, late: now > due };
  });
  const missed = frames.map(({ frame, late }, index) => late || (index > 0 && frame !== frames[index - 1].frame + 1));
  return { frames, missed, slow: pacer.missedShare(now) > 0.1 };
}

const repeat = (count: number, ...costs: number[]) => Array.from({ length: count }, () => costs).flat();

test("an update to a page that stands still is drawn just before its frame", () => {
  const { frames, missed } = play(30, repeat(10, ...repeat(20, 0), 0.005));
  expect(Math.max(...frames.map(({ lead }) => lead))).toBeLessThan(0.015);
  expect(missed).not.toContain(true);
});

test("a page whose frames take longer than a frame now and then misses none, once that is known", () => {
  const { missed, slow } = play(30, repeat(6, ...repeat(20, 0.015), ...repeat(8, 0.045)));
  expect(missed.slice(56)).not.toContain(true);
  expect(slow).toBe(false);
});

test("a moving page rides out a stall of a frame, and its lead changes gently", () => {
  const { frames, missed } = play(60, [...repeat(30, 0.008), 0.024, ...repeat(30, 0.008)]);
  expect(missed).not.toContain(true);
  for (const [index, { lead }] of frames.slice(2, 30).entries())
    expect(lead - frames[index + 1].lead).toBeLessThan(0.25 / 60);
});

test("a page that is too heavy keeps real time and says that it is slow, until it has rested", () => {
  const heavy = play(30, repeat(60, 0.1));
  expect(heavy.frames.at(-1).frame - heavy.frames[0].frame).toBeGreaterThan(170);
  expect(heavy.slow).toBe(true);
  const rested = play(30, [...repeat(60, 0.1), ...repeat(90, 0)]);
  expect(rested.slow).toBe(false);
  expect(rested.frames.at(-1).lead).toBeLessThan(0.015);
});
