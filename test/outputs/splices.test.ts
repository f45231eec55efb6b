import { expect, test } from "vitest";
import { monotonicNow } from "../../src/base/time.ts";
import { inStep } from "../../src/outputs/segments/in-step.ts";
import { breakMarks, breakTags } from "../../src/outputs/splices/break-tags.ts";
import { spliceInsert } from "../../src/outputs/splices/scte35.ts";
import { Splicer } from "../../src/outputs/splices/splicer.ts";
import { crcOf } from "./transport-stream.ts";

const splicerAfter = (seconds: number, rate = { num: 25, den: 1 }) =>
  new Splicer({ rate, epoch: monotonicNow() - seconds });

test("a splice_insert has the bytes of the example in SCTE 35", () => {
  const section = spliceInsert({ eventId: 0x4800008f, out: true, pts: 0x07369c02e, duration: 0x00052ccf5 });
  expect(section.toString("hex")).toMatch(/^fc3025(00){7}fff014054800008f7feffe7369c02efe0052ccf5000100000000.{8}$/);
  expect(crcOf(section)).toBe(0);
});

test("a return takes the break's id and the place of its end, and cannot overtake a cue", () => {
  const splicer = splicerAfter(10);
  const { eventId } = splicer.splice({ out: true, duration: 3600 });
  expect(splicer.splice({ out: false, preroll: 60 }).eventId).toBe(eventId);
  expect(splicer.at(7200)).toMatchObject({ out: false, cue: expect.any(Buffer) });
  expect(() => splicer.splice({ out: true })).toThrow(/has been announced for/);
  expect(splicer.splice({ out: true, preroll: 60 }).eventId).toBeGreaterThan(eventId);
});

test("after a year, a cue's time has wrapped as the stream's has, and is that of a first field", () => {
  const splicer = splicerAfter(366 * 86_400, { num: 60_000, den: 1001 });
  const { pts } = splicer.splice({ out: true });
  const frame = Math.round((splicer.at(Infinity).time * 60_000) / 1001);
  expect(frame % 2).toBe(0);
  expect(Math.abs(((3600 * 90_000 + frame * 1501.5) % 2 ** 33) - pts)).toBeLessThanOrEqual(1);
});

test("a break keeps its date range while any of it is listed, and is ended if the channel forgets it", () => {
  const point = { time: 10, out: true, eventId: 1, duration: 30, cue: Buffer.from([0xfc]) };
  const first = breakMarks(point, { time: 10, date: 0 });
  const second = breakMarks(point, { time: 12, date: 2000 }, first);
  const range = '#EXT-X-DATERANGE:ID="splice-1-0",START-DATE="1970-01-01T00:00:00.000Z"';
  const goesOn = "#EXT-X-CUE-OUT-CONT:ElapsedTime=2.000,Duration=30.000,SCTE35=/A==";
  expect(breakTags(second, false)).toEqual([goesOn]);
  expect(breakTags(second, true)).toEqual([`${range},PLANNED-DURATION=30.000,SCTE35-OUT=0xFC`, goesOn]);
  const afterCrash = breakMarks(undefined, { time: 0, date: 7000 }, JSON.parse(JSON.stringify(second)));
  expect(breakTags(afterCrash, false)).toEqual([`${range},DURATION=7.000`, "#EXT-X-CUE-IN"]);
});

test("where one rendition misses a cut, the others' segments are joined", async () => {
  async function* cutAt(...ends: number[]) {
    for (const [at, end] of ends.entries())
      yield { bytes: Buffer.from([end]), start: ends[at - 1] ?? 0, end, boundary: end };
  }
  const steps = [];
  for await (const step of inStep([cutAt(2, 4, 6, 8), cutAt(2, 6, 8)])) {
    steps.push(step.map(({ start, end, bytes }) => `${start}-${end}: ${[...bytes]}`));
  }
  expect(steps).toEqual([
    ["0-2: 2", "0-2: 2"],
    ["2-6: 4,6", "2-6: 6"],
    ["6-8: 8", "6-8: 8"],
  ]);
});
