import { readFileSync } from "node:fs";
import { monotonicNow } from "../base/time.ts";

const WINDOW_SECONDS = 2;
/** More than this share of frames late or dropped is an overload. */
const MISSED_SHARE = 0.1;
/** So is a page that moves at less than this share of the frame rate, while less than `IDLE_SHARE` of the CPU is left. */
const PAGE_SHARE = 0.8;
const IDLE_SHARE = 0.05;

function readCpuTicks(): { idle: number; all: number } {
  const ticks = (readFileSync("/proc/stat", "latin1").split("\n", 1)[0]?.match(/\d+/g) ?? []).slice(0, 8).map(Number);
  return { idle: (ticks[3] ?? 0) + (ticks[4] ?? 0), all: ticks.reduce((sum, count) => sum + count, 0) };
}

/** Judges whether the machine keeps up with a channel. Pages lose frames first, so they count as well as the mixer. */
export class Load {
  private last = { time: monotonicNow(), missed: 0, ...readCpuTicks() };
  private overloaded = false;

  constructor(private readonly fps: number) {}

  /** `missed` counts from the channel's start. A page that stands still has 0 in `pageRates`, and is not starved. */
  isOverloaded(missed: number, pageRates: number[]): boolean {
    const { last, fps } = this;
    const time = monotonicNow();
    if (time - last.time < WINDOW_SECONDS) return this.overloaded;
    const cpu = readCpuTicks();
    const saturated = cpu.idle - last.idle < IDLE_SHARE * (cpu.all - last.all);
    const starved = saturated && pageRates.some((rate) => rate > 0 && rate < PAGE_SHARE * fps);
    this.overloaded = starved || missed - last.missed > MISSED_SHARE * (time - last.time) * fps;
    this.last = { time, missed, ...cpu };
    return this.overloaded;
  }
}
