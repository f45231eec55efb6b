import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DAYS } from "../../src/scene/calendar.ts";
import { Schedule } from "../../src/scene/schedule.ts";
import { instantAt, wallTimeAt } from "../../src/scene/time-zone.ts";
import { windowAfter, windowsBetween } from "../../src/scene/windows.ts";
import { Timetable } from "../../src/service/timetable.ts";

const schedule = (when: object, more = {}) =>
  Schedule.parse({ channel: "c", layer: "l", set: { source: "a.png" }, timezone: "Europe/Oslo", when, ...more });
const short = (instant: number) => new Date(instant).toISOString().slice(5, 16);
const listed = (when: object, from: string, to: string, more = {}) =>
  windowsBetween(schedule(when, more), Date.parse(from), Date.parse(to)).map(
    ({ start, end }) => `${short(start)} ${short(end)}`,
  );

// In Oslo, 02:00 to 03:00 is skipped on 30 March 2031 (at 01:00 UTC), and comes twice on 26 October (from 00:00 UTC).
const SPRING = ["2031-03-29T12:00Z", "2031-03-30T12:00Z"] as const;
const AUTUMN = ["2031-10-25T12:00Z", "2031-10-26T12:00Z"] as const;

describe("windows", () => {
  test.for([
    [
      "a night is an hour shorter in spring",
      { days: ["sat"], from: "22:00", to: "06:00" },
      SPRING,
      ["03-29T21:00 03-30T04:00"],
    ],
    [
      "and an hour longer in autumn",
      { days: ["sat"], from: "22:00", to: "06:00" },
      AUTUMN,
      ["10-25T20:00 10-26T05:00"],
    ],
    [
      "a skipped start is the moment of the skip",
      { days: ["sun"], from: "02:30", to: "04:00" },
      SPRING,
      ["03-30T01:00 03-30T02:00"],
    ],
    ["a window that is wholly skipped does not open", { days: ["sun"], from: "02:10", to: "02:50" }, SPRING, []],
    [
      "a repeated window opens once",
      { days: ["sun"], from: "02:10", to: "02:50" },
      AUTUMN,
      ["10-26T00:10 10-26T00:50"],
    ],
    [
      "a daily cron in the skipped hour still runs",
      { cron: "30 2 * * *", duration: 600 },
      SPRING,
      ["03-30T01:00 03-30T01:10"],
    ],
    [
      "a daily cron in the repeated hour runs once",
      { cron: "30 2 * * *", duration: 600 },
      AUTUMN,
      ["10-26T00:30 10-26T00:40"],
    ],
    ["equal times are a whole day", { days: ["sat"], from: "06:00", to: "06:00" }, SPRING, ["03-29T05:00 03-30T04:00"]],
    [
      "a time with no offset is the zone's",
      { start: "2031-03-29T20:00", end: "2031-03-30T08:00" },
      SPRING,
      ["03-29T19:00 03-30T06:00"],
    ],
    [
      "start and end cut a weekly window",
      { days: DAYS, from: "10:00", to: "20:00", start: "2031-03-29T15:00:00Z", end: "2031-03-30T09:00:00Z" },
      SPRING,
      ["03-29T15:00 03-29T19:00", "03-30T08:00 03-30T09:00"],
    ],
  ] as const)("%s", ([, when, [from, to], expected]) => {
    expect(listed(when, from, to)).toEqual(expected);
  });

  test("an hourly cron runs in every real hour of both nights", () => {
    for (const range of [SPRING, AUTUMN])
      expect(listed({ cron: "30 * * * *", duration: 60 }, ...range)).toHaveLength(24);
  });

  test("a cron window is found from any instant inside it", () => {
    const timing = schedule({ cron: "*/15 * * * *", duration: 90.5 });
    for (const start of ["2031-06-01T10:15Z", "2031-10-26T00:15Z", "2031-10-26T01:15Z", "2031-03-30T01:00Z"].map(
      Date.parse,
    )) {
      for (const since of [-1, 0, 1, 999, 90_499])
        expect(windowAfter(timing, start + since)).toEqual({ start, end: start + 90_500 });
      expect(windowAfter(timing, start + 90_500).start).toBe(start + 900_000);
    }
  });

  const zones = fc.constantFrom("America/New_York", "Australia/Lord_Howe", "Asia/Kathmandu", "America/Santiago", "UTC");
  const instants = fc
    .integer({ min: 0, max: 365 * 96 })
    .map((quarter) => Date.parse("2031-01-01T00:00Z") + quarter * 900_000);

  test("a wall time leads back to the first instant that has it", () => {
    const leadsBack = fc.property(zones, instants, (zone, instant) => {
      const first = instantAt(wallTimeAt(instant, zone), zone);
      expect([first <= instant, wallTimeAt(first, zone)]).toEqual([true, wallTimeAt(instant, zone)]);
    });
    fc.assert(leadsBack, { seed: 1, numRuns: 500 });
  });

  test("a weekly window is open exactly when the zone's clocks are inside it", () => {
    const hours = fc.integer({ min: 4, max: 22 });
    const followsClocks = fc.property(
      zones,
      instants,
      fc.subarray([...DAYS], { minLength: 1 }),
      hours,
      hours,
      (timeZone, now, days, from, to) => {
        const clock = new Date(now).toLocaleString("en-GB", {
          timeZone,
          weekday: "short",
          hour: "2-digit",
          hourCycle: "h23",
        });
        const [today, hour] = [DAYS.indexOf(clock.slice(0, 3).toLowerCase()), Number(clock.slice(-2))];
        const open =
          (days.includes(DAYS[today]) && hour >= from && (to <= from || hour < to)) ||
          (days.includes(DAYS.at(today - 1)) && to <= from && hour < to);
        expect(
          windowAfter(schedule({ days, from: `${from}:00`, to: `${to}:00` }, { timezone: timeZone }), now).start <= now,
        ).toBe(open);
      },
    );
    fc.assert(followsClocks, { seed: 1, numRuns: 500 });
  });
});

describe("a timetable", () => {
  const at = (time: string) => Date.parse(`2031-01-01T${time}Z`);
  const timetableOf = (schedules: object) => {
    const timetable = new Timetable();
    for (const [position, [id, schedule]] of Object.entries(schedules).entries())
      timetable.set({ id, schedule, position });
    return timetable;
  };

  test("gives a layer to the highest priority, then the latest start, whichever way the clock moves", () => {
    const timetable = timetableOf({
      late: schedule({ start: "2031-01-01T12:00:00Z" }),
      early: schedule({ start: "2031-01-01T10:00:00Z" }),
      urgent: schedule({ start: "2031-01-01T11:00:00Z", end: "2031-01-01T13:00:00Z" }, { priority: 1 }),
    });
    const winners = ["09:00", "10:00", "12:30", "13:00", "11:00", "09:59"].map((time) => {
      timetable.moveTo(at(time));
      return timetable.standInsAt(at(time)).get("c/l")?.id;
    });
    expect(winners).toEqual([undefined, "early", "urgent", "late", "urgent", undefined]);
  });

  test("tells when a schedule next starts and ends", () => {
    const timetable = timetableOf({
      hourly: schedule({ cron: "0 * * * *", duration: 600 }),
      open: schedule({ start: "2031-01-01T10:00:00Z" }),
    });
    const iso = (time: string) => new Date(at(time)).toISOString();
    expect(timetable.status("hourly", at("10:05"))).toEqual({
      active: true,
      nextStart: iso("11:00"),
      nextEnd: iso("10:10"),
    });
    expect(timetable.status("hourly", at("10:10"))).toEqual({
      active: false,
      nextStart: iso("11:00"),
      nextEnd: iso("11:10"),
    });
    expect(timetable.status("open", at("10:05"))).toEqual({ active: true });
  });
});
