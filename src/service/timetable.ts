import type { LayerSchedule, Schedule } from "../scene/schedule.ts";
import type { ScheduleStatus } from "../scene/status.ts";
import { type Window, windowAfter } from "../scene/windows.ts";

export interface Booking {
  id: string;
  schedule: Schedule;
  /** Rises with the order of creation. */
  position: number;
}

/** A schedule in one of its windows. */
export type StandIn<Kind extends Schedule = LayerSchedule> = Booking & { schedule: Kind; window: Window };

interface Entry extends Booking {
  since: number;
  /** The windows that end after `since`, as far as they have been asked for. `undefined` says that no more come. */
  windows: (Window | undefined)[];
}

/** A question further ahead than this is answered afresh, and not by stepping through every window before it. */
const NEAR_MS = 60_000;

/** What schedules compete for: a layer, or a screen's power. */
export function slotOf(place: { channel: string } & ({ layer: string } | { output: string })): string {
  return "layer" in place ? `${place.channel}/${place.layer}` : `${place.channel}/outputs/${place.output}`;
}

export function isOfLayer(standIn: StandIn<Schedule>): standIn is StandIn {
  return "layer" in standIn.schedule;
}

function outranks(a: StandIn<Schedule>, b: StandIn<Schedule>): boolean {
  return (a.schedule.priority - b.schedule.priority || a.window.start - b.window.start || a.position - b.position) > 0;
}

function timestamp(instant: number | undefined): string | undefined {
  return instant !== undefined && Number.isFinite(instant) ? new Date(instant).toISOString() : undefined;
}

/** Which schedule holds which layer at an instant. It has no clock: instants are given, in milliseconds since 1970. */
export class Timetable {
  private readonly entries = new Map<string, Entry>();

  set(booking: Booking): void {
    this.entries.set(booking.id, { ...booking, since: Infinity, windows: [] });
  }

  delete(id: string): void {
    this.entries.delete(id);
  }

  get size(): number {
    return this.entries.size;
  }

  /** Makes questions about `now` and soon after it cheap, and returns the schedules that are active. */
  moveTo(now: number): StandIn<Schedule>[] {
    for (const entry of this.entries.values()) {
      entry.windows = now < entry.since ? [] : entry.windows.filter((window) => !window || window.end > now);
      entry.since = now;
    }
    return this.activeAt(now);
  }

  /** The winner for each `slotOf`: the highest priority, then the latest to start, then the latest made. */
  standInsAt(instant: number): Map<string, StandIn<Schedule>> {
    const winners = new Map<string, StandIn<Schedule>>();
    for (const standIn of this.activeAt(instant)) {
      const rival = winners.get(slotOf(standIn.schedule));
      if (!rival || outranks(standIn, rival)) winners.set(slotOf(standIn.schedule), standIn);
    }
    return winners;
  }

  /** The instants after `from` and up to `to` at which a window opens or closes, in order. */
  boundaries(from: number, to: number): number[] {
    const instants = new Set<number>();
    for (const entry of this.entries.values()) {
      const window = this.windowOf(entry, from);
      if (!window || window.start > to) continue;
      const following = window.end <= to ? this.windowOf(entry, window.end) : undefined;
      for (const instant of [window.start, window.end, following?.start ?? from]) instants.add(instant);
    }
    return [...instants].filter((instant) => instant > from && instant <= to).sort((a, b) => a - b);
  }

  status(id: string, now: number): ScheduleStatus {
    const entry = this.entries.get(id);
    const window = entry && this.windowOf(entry, now);
    if (!entry || !window) return { active: false };
    const active = window.start <= now;
    const next = !active ? window : Number.isFinite(window.end) ? this.nextToOpen(entry, window, now) : undefined;
    return { active, nextStart: timestamp(next?.start), nextEnd: timestamp(window.end) };
  }

  /** Cron windows may overlap, so the next to open is the first that ends a whole length from now. */
  private nextToOpen({ schedule }: Entry, open: Window, now: number): Window | undefined {
    return windowAfter(schedule, "cron" in schedule.when ? now + open.end - open.start : open.end);
  }

  activeAt(instant: number): StandIn<Schedule>[] {
    const active: StandIn<Schedule>[] = [];
    for (const entry of this.entries.values()) {
      const window = this.windowOf(entry, instant);
      if (window && window.start <= instant)
        active.push({ id: entry.id, schedule: entry.schedule, position: entry.position, window });
    }
    return active;
  }

  /** The first window that ends after `instant`. Working one out is slow, so those that are near are kept. */
  private windowOf({ schedule, since, windows }: Entry, instant: number): Window | undefined {
    if (instant < since || instant > since + NEAR_MS) return windowAfter(schedule, instant);
    for (let index = 0; ; index++) {
      if (index === windows.length) windows.push(windowAfter(schedule, windows.at(-1)?.end ?? since));
      const window = windows[index];
      if (!window || window.end > instant) return window;
    }
  }
}
